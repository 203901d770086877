use crate::support::{in_project, screen, sparsely, timeless};

#[test]
fn each_example_prints_what_it_did() {
    insta::glob!(in_project("examples"), "*.sp", |path| {
        let name = path.file_name().unwrap().to_str().unwrap();
        let shown = timeless(&screen(sparsely(&["--allow-exec", "--format", "pretty", name])));
        assert!(!shown.contains("error:"), "{shown}");
        insta::assert_snapshot!(shown);
    });
}
