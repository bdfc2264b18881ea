//! The program in a README, as a crate outside the checkout.

use crate::shell::{Result, cargo, root};
use std::{fs, path::PathBuf, process::Command};

pub(crate) struct Consumer {
    pub(crate) folder: PathBuf,
    /// The one crate that it depends on.
    package: &'static str,
    readme: &'static str,
}

impl Consumer {
    pub(crate) fn new(package: &'static str, readme: &'static str) -> Result<Self> {
        let folder =
            std::env::temp_dir().join(format!("nalgebra-bspline-consumer-{}", std::process::id()));
        fs::create_dir_all(folder.join("src"))?;
        let consumer = Self { folder, package, readme };
        consumer.write_program("")?;
        Ok(consumer)
    }

    /// Writes the program, with `extra` as the first statement of `main`.
    pub(crate) fn write_program(&self, extra: &str) -> Result {
        let readme = fs::read_to_string(root().join(self.readme))?.replace("\r\n", "\n");
        let program = readme
            .split("```rust\n")
            .nth(1)
            .and_then(|rest| rest.split("```").next())
            .ok_or("the README has no program")?;
        Ok(fs::write(
            self.folder.join("src/main.rs"),
            program.replacen("{\n", &format!("{{\n{extra}"), 1),
        )?)
    }

    /// Sets the dependency, and any sections that follow it.
    pub(crate) fn depend_on(&self, source: &str) -> Result {
        let head =
            "[package]\nname = \"consumer\"\nedition = \"2024\"\n\n[workspace]\n\n[dependencies]\n";
        // The same versions of other crates as were tested.
        fs::copy(root().join("Cargo.lock"), self.folder.join("Cargo.lock"))?;
        Ok(fs::write(
            self.folder.join("Cargo.toml"),
            format!("{head}{} = {source}\n", self.package),
        )?)
    }

    pub(crate) fn cargo(&self, arguments: &str) -> Command {
        let mut command = cargo(arguments);
        command.current_dir(&self.folder).env("CARGO_TARGET_DIR", self.folder.join("target"));
        command
    }
}

impl Drop for Consumer {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}
