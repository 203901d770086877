//! Running a command from start to end: its checks, its accounts and its checkpoint.

mod execute;
pub mod finished;
