//! Any bytes as a stream. What can be read must also survive being written and read again.
#![no_main]

use tympan::reader::{Command, Commands};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    tympan_fuzz::convert(data, tympan_fuzz::options());
    let known = |command: &Command<'_>| !matches!(command, Command::Unknown(_));
    let commands: Vec<_> = Commands::new(data, 1).map_while(Result::ok).filter(known).collect();
    let mut written = Vec::new();
    commands
        .iter()
        .for_each(|command| command.write(&mut written).expect("memory takes any write"));
    assert_eq!(Commands::new(&written, 1).map_while(Result::ok).collect::<Vec<_>>(), commands);
});
