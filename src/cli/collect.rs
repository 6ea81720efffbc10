//! `rbim collect`

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::store::{self, results};

#[derive(clap::Args)]
pub struct Arguments {
    /// Runs' folders and results files
    #[arg(value_name = "DIR|FILE.h5", required = true)]
    inputs: Vec<PathBuf>,
    /// The file to write. It may be one of the inputs
    #[arg(long, value_name = "FILE.h5")]
    out: PathBuf,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let out = &arguments.out;
    if out.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        let what = if out.is_dir() { "a folder" } else { "a device or a pipe" };
        return Err(Error::input(out, format!("--out must name a file, and this is {what}")));
    }
    let folder =
        out.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if out.ends_with(store::folder::RESULTS) && store::lock::owner(folder).is_some() {
        let user = "a run, which would overwrite this file: choose another --out".to_owned();
        return Err(Error::InUse { path: folder.to_owned(), user });
    }
    let archive = store::load_all(&arguments.inputs)?;
    // Whatever is replaced, it must not be the only copy of anything.
    if out.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        let old = results::ResultsFile::open(out).map_err(|error| match error {
            Error::Input { cause, .. } => {
                Error::input(out, format!("not overwritten, because {cause}"))
            }
            other => other,
        })?;
        let lost = old.lacking_in(&archive);
        if lost > 0 {
            let cause = format!(
                "not overwritten, because it has {lost} blocks that the inputs lack: \
                 list it as an input too, or remove it"
            );
            return Err(Error::input(out, cause));
        }
        if let Some(additions) = old.additions() {
            tracing::warn!("{additions}; a copy is kept as {}", store::copy_aside(out)?.display());
        }
    }
    std::fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
    results::write(out, &archive)?;
    archive.log_warnings(|_, _| true);
    tracing::info!("wrote {} blocks to {}", archive.count(), out.display());
    Ok(())
}
