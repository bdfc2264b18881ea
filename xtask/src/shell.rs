//! Running commands.

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

pub(crate) type Result<X = ()> = std::result::Result<X, Box<dyn std::error::Error>>;

pub(crate) fn root() -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).into()
}

pub(crate) fn target() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// Cargo at the root of the workspace, with arguments split at spaces.
pub(crate) fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(arguments.split_whitespace()).current_dir(root());
    command
}

pub(crate) trait Run {
    /// Runs to the end, and fails if the command does.
    fn run(&mut self) -> Result;
}

impl Run for Command {
    fn run(&mut self) -> Result {
        let status = self
            .status()
            .map_err(|error| format!("cannot start {:?}: {error}", self.get_program()))?;
        if status.success() { Ok(()) } else { Err(format!("{self:?} failed").into()) }
    }
}
