//! A tmpfs that a test can fill. Mounting it takes root, or sudo without a password.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::servers::{assert_succeeds, is_root};

pub(crate) struct SmallDisk {
    path: PathBuf,
}

fn as_root(program: &str) -> Command {
    if is_root() {
        return Command::new(program);
    }
    let mut sudo = Command::new("sudo");
    sudo.args(["--non-interactive", program]);
    sudo
}

impl SmallDisk {
    pub(crate) fn mount(path: &Path, mebibytes: u32) -> Self {
        std::fs::create_dir_all(path).unwrap();
        let size = format!("size={mebibytes}m");
        let arguments = ["-t", "tmpfs", "-o", &size, "tmpfs"];
        assert_succeeds(as_root("mount").args(arguments).arg(path));
        Self { path: path.into() }
    }

    /// Takes all that is free, as another program's runaway log would.
    pub(crate) fn fill(&self) {
        let mut filler = self.filler();
        while filler.write_all(&[0; 4096]).is_ok() {}
    }

    pub(super) fn fill_all_but(&self, bytes: u64) {
        self.fill();
        let filler = self.filler();
        let size = filler.metadata().unwrap().len();
        filler.set_len(size - bytes).unwrap();
    }

    pub(crate) fn make_room(&self) {
        self.filler().set_len(0).unwrap();
    }

    fn filler(&self) -> std::fs::File {
        std::fs::File::options()
            .append(true)
            .create(true)
            .open(self.path.join("filler"))
            .unwrap()
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        let _ = as_root("umount").arg("--lazy").arg(&self.path).status();
    }
}
