//! Gives the program a run path to the MPI and the HDF5 that it was built against.
//!
//! Their crates leave it out. Without the site's modules the program would then not start, or would
//! find another MPI.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    for name in ["MPICC", "CRAY_MPICH_DIR", "HDF5_DIR", "PKG_CONFIG_PATH"] {
        println!("cargo::rerun-if-env-changed={name}");
    }
    let in_prefix = |name| {
        let prefix = env::var(name).ok()?;
        Some(format!("-L{prefix}/lib -L{prefix}/lib64"))
    };
    let mpicc = env::var("MPICC").unwrap_or("mpicc".to_owned());
    let mpi = || in_prefix("CRAY_MPICH_DIR").or_else(|| output(&mpicc, &["-show"]));
    let mpi = env::var_os("CARGO_FEATURE_MPI").and_then(|_| mpi());
    let hdf5 = in_prefix("HDF5_DIR").or_else(|| output("pkg-config", &["--libs-only-L", "hdf5"]));
    for word in mpi.iter().chain(&hdf5).flat_map(|flags| flags.split_whitespace()) {
        let folder = word.strip_prefix("-L").map(|folder| folder.trim_matches('"'));
        if let Some(folder) = folder.filter(|folder| Path::new(folder).is_dir()) {
            println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        }
    }
}

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}
