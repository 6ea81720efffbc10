//! Cluster profiles: where and how to compute.

use std::path::Path;

use super::time::Limit;
use crate::error::Result;
use crate::text::settings::{Document, Setting};

const KEYS: [&str; 11] = [
    "name",
    "partition",
    "account",
    "nodes",
    "tasks",
    "threads",
    "time",
    "memory",
    "modules",
    "launcher",
    "sbatch",
];
const ALIASES: [(&str, &str); 6] = [
    ("ntasks", "tasks"),
    ("queue", "partition"),
    ("mem", "memory"),
    ("cpus_per_task", "threads"),
    ("walltime", "time"),
    ("extra", "sbatch"),
];

#[derive(Default)]
pub struct Profile {
    pub name: Option<String>,
    pub partition: Option<String>,
    pub account: Option<String>,
    pub nodes: Option<u64>,
    pub tasks: Option<u64>,
    pub threads: Option<u64>,
    pub time: Option<Limit>,
    pub memory: Option<String>,
    pub modules: Vec<String>,
    pub launcher: Option<Vec<String>>,
    /// Further `#SBATCH` lines, as they stand.
    pub sbatch: Vec<String>,
}

impl Profile {
    pub fn read(path: &Path) -> Result<Self> {
        let text = crate::text::read(path, 1)?;
        let document = Document::parse(path, &text)?;
        let root = document.root();
        root.check_keys(&KEYS, &ALIASES)?;
        let text = |key| root.get(key).map(line).transpose();
        let count =
            |key, most| root.get(key).map(|setting| setting.whole_within(1, most)).transpose();
        let list = |key, read: fn(Setting) -> Result<String>| {
            let items = |setting: Setting| {
                setting
                    .items()
                    .map_or(read(setting).map(|one| vec![one]), |items| items.map(read).collect())
            };
            root.get(key).map(items).transpose()
        };
        // A launcher in one string is split at its spaces.
        let launcher = match root.get("launcher").and_then(Setting::as_str) {
            Some(command) if !command.contains('\0') => {
                Some(command.split_whitespace().map(str::to_owned).collect())
            }
            _ => list("launcher", line)?,
        };
        Ok(Self {
            name: text("name")?,
            partition: text("partition")?,
            account: text("account")?,
            nodes: count("nodes", 1_000_000)?,
            tasks: count("tasks", 1_000_000)?,
            threads: count("threads", 4096)?,
            time: root
                .get("time")
                .map(|setting| Limit::parse(setting.text()?).map_err(|cause| setting.error(cause)))
                .transpose()?,
            memory: text("memory")?,
            modules: list("modules", line)?.unwrap_or_default(),
            launcher,
            sbatch: list("sbatch", option)?.unwrap_or_default(),
        })
    }
}

/// Text with no line break, which would end a `#SBATCH` comment and begin a command.
fn line(setting: Setting) -> Result<String> {
    let text =
        Some(setting.text()?).filter(|text| !text.is_empty() && !text.contains(char::is_control));
    text.map(str::to_owned).ok_or_else(|| setting.expected("one line of text"))
}

fn option(setting: Setting) -> Result<String> {
    let option = line(setting)?.trim_start_matches("#SBATCH").trim().to_owned();
    if option.starts_with('-') {
        Ok(option)
    } else {
        Err(setting.expected(r#"an sbatch option such as "--qos=long""#))
    }
}
