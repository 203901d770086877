//! What flags and `:set` can change.

use clap::ValueEnum;

use super::commands;
use crate::blackbox::program::Services;
use crate::engine::run::request::Options;
use crate::render::{Format, Style};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Color {
    Auto,
    Always,
    Never,
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub style: Style,
    pub color: Color,
    pub is_quiet: bool,
    pub seed: Option<u64>,
    pub max_terms: u64,
    /// Whether files may start programs. No script can change it.
    pub may_execute: bool,
    pub services: Services,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            style: Style::default(),
            color: Color::Auto,
            is_quiet: false,
            seed: None,
            max_terms: Options::default().max_terms,
            may_execute: false,
            services: Services::default(),
        }
    }
}

pub struct Setting {
    pub name: &'static str,
    /// Its values; one in capitals stands for many.
    pub values: &'static [&'static str],
    pub help: &'static str,
    pub get: fn(&Settings) -> String,
    /// `None` for a value that it does not take.
    pub set: fn(&mut Settings, &str) -> Option<()>,
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

fn number_or(value: Option<impl ToString>, word: &str) -> String {
    value.map_or(word.into(), |value| value.to_string())
}

/// `Some(None)` for `word`.
fn read_number_or<T: std::str::FromStr + PartialOrd>(
    text: &str,
    word: &str,
    least: T,
) -> Option<Option<T>> {
    if text == word { Some(None) } else { Some(Some(read_number(text, least)?)) }
}

fn read_number<T: std::str::FromStr + PartialOrd>(text: &str, least: T) -> Option<T> {
    let number = text.parse().ok()?;
    if number >= least { Some(number) } else { None }
}

pub fn find(name: &str) -> Option<&'static Setting> {
    ALL.iter().find(|setting| setting.name == name)
}

pub const ALL: [Setting; 8] = [
    Setting {
        name: "format",
        values: &["pretty", "plain", "json", "latex", "mathematica", "python", "form"],
        help: "How results are written.",
        get: |settings| name_of(settings.style.format),
        set: |settings, text| {
            settings.style.format = Format::from_str(text, true).ok()?;
            Some(())
        },
    },
    Setting {
        name: "collect",
        values: &["VARIABLE", "off"],
        help: "Groups terms by the powers of one variable.",
        get: |settings| settings.style.collect.clone().unwrap_or("off".into()),
        set: |settings, text| {
            if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
                return None;
            }
            settings.style.collect =
                if text == "off" { None } else { Some(commands::variable_name(text)) };
            Some(())
        },
    },
    Setting {
        name: "cut",
        values: &["TERMS", "off"],
        help: "`pretty` shortens a longer result.",
        get: |settings| number_or(settings.style.cut, "off"),
        set: |settings, text| {
            settings.style.cut = read_number_or(text, "off", 2u32)?.map(|terms| terms as usize);
            Some(())
        },
    },
    Setting {
        name: "width",
        values: &["COLUMNS", "auto"],
        help: "Where `pretty` breaks its lines.",
        get: |settings| number_or(settings.style.width, "auto"),
        set: |settings, text| {
            settings.style.width = read_number_or(text, "auto", 20u16)?.map(usize::from);
            Some(())
        },
    },
    Setting {
        name: "color",
        values: &["auto", "always", "never"],
        help: "`auto` colours a terminal unless NO_COLOR is set.",
        get: |settings| name_of(settings.color),
        set: |settings, text| {
            settings.color = Color::from_str(text, true).ok()?;
            Some(())
        },
    },
    Setting {
        name: "quiet",
        values: &["on", "off"],
        help: "Hides summaries, notes and progress.",
        get: |settings| if settings.is_quiet { "on" } else { "off" }.into(),
        set: |settings, text| {
            settings.is_quiet = match text {
                "on" => true,
                "off" => false,
                _ => return None,
            };
            Some(())
        },
    },
    Setting {
        name: "seed",
        values: &["NUMBER", "auto"],
        help: "`auto` is a hash of each box.",
        get: |settings| number_or(settings.seed, "auto"),
        set: |settings, text| {
            settings.seed = read_number_or(text, "auto", 0)?;
            Some(())
        },
    },
    Setting {
        name: "max-terms",
        values: &["TERMS"],
        help: "A larger result is refused.",
        get: |settings| settings.max_terms.to_string(),
        set: |settings, text| {
            settings.max_terms = read_number(text, 1)?;
            Some(())
        },
    },
];
