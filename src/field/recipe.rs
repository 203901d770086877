//! The first byte of each field's description in a checkpoint, or in a message to another rank.

pub const EXACT: u8 = b'Q';
pub const WORD: u8 = b'w';
pub const BIG: u8 = b'p';
pub const BINARY: u8 = b'b';
pub const TABLE: u8 = b't';
pub const EXTENSION: u8 = b'e';
pub const PACKED: u8 = b'k';
