//! Timing two commands in turn, and printing the result as a row of a table.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const TYMPAN: &str = env!("CARGO_BIN_EXE_tympan");

/// What GNU time says of one run, and how much that wrote.
struct Usage {
    cpu: f64,
    megabytes: f64,
    bytes: u64,
}

/// Runs a command that writes to standard output or into the folder `out`, and returns its time.
fn run(timer: &[&str], line: &str) -> Option<f64> {
    drop(fs::remove_dir_all("out"));
    fs::create_dir("out").ok()?;
    let words = line.split(' ').map(|word| if word == "tympan" { TYMPAN } else { word });
    let mut words = timer.iter().copied().chain(words);
    let mut command = Command::new(words.next()?);
    command.args(words).stdout(fs::File::create("out/standard").ok()?).stderr(Stdio::null());
    let start = Instant::now();
    command.status().ok().filter(|status| status.success())?;
    Some(start.elapsed().as_secs_f64())
}

fn usage(line: &str) -> Option<Usage> {
    run(&["time", "-o", "usage", "-f", "%U %S %M"], line)?;
    let said = fs::read_to_string("usage").ok()?;
    let numbers = Vec::from_iter(said.split_whitespace().filter_map(|n| n.parse::<f64>().ok()));
    let [user, system, kilobytes] = numbers[..] else { return None };
    let files = fs::read_dir("out").ok()?.flatten();
    let bytes = files.filter_map(|file| Some(file.metadata().ok()?.len())).sum();
    Some(Usage { cpu: user + system, megabytes: kilobytes / 1024.0, bytes })
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
}

/// A target, and whether a figure misses it.
pub fn verdict(figure: f64, target: f64) -> String {
    format!("{target}{}", if figure <= target { "" } else { ", missed" })
}

/// Prints the rows that were asked for.
pub struct Table {
    /// Words of which a row's job must have one, unless there are none.
    pub wanted: Vec<String>,
}

impl Table {
    pub fn wants(&self, job: &str) -> bool {
        self.wanted.is_empty() || self.wanted.iter().any(|word| job.contains(word))
    }

    pub fn heading(&self, title: &str) {
        println!("\n## {title}\n");
        println!("| Job | Peer | Wall ms | Ratio | Target | CPU s | Peak MB | Output MB |");
        println!("|---|---|---|---|---|---|---|---|");
    }

    /// `names` are those of the job and the peer, and `lines` their commands.
    pub fn row(&self, names: [&str; 2], lines: [&str; 2], pairs: usize, target: f64) {
        if self.wants(names[0]) {
            let cells = cells(lines, pairs, target);
            println!(
                "| {} | {} |",
                names.join(" | "),
                cells.as_deref().unwrap_or("missing or failed")
            );
        }
    }
}

fn cells([ours, peer]: [&str; 2], pairs: usize, target: f64) -> Option<String> {
    let (us, them) = (usage(ours)?, usage(peer)?);
    let pair = |_| Some((run(&[], ours)?, run(&[], peer)?));
    let times = (0..pairs).map(pair).collect::<Option<Vec<_>>>()?;
    let ratio = median(times.iter().map(|(ours, peer)| ours / peer));
    Some(format!(
        "{:.1} / {:.1} | {ratio:.3} | {} | {:.2} / {:.2} | {:.0} / {:.0} | {:.2} / {:.2}",
        1e3 * median(times.iter().map(|pair| pair.0)),
        1e3 * median(times.iter().map(|pair| pair.1)),
        verdict(ratio, target),
        us.cpu,
        them.cpu,
        us.megabytes,
        them.megabytes,
        us.bytes as f64 / 1e6,
        them.bytes as f64 / 1e6
    ))
}
