//! Any bytes as a compiled table, given a checksum that lets them past the first test.
#![no_main]

use tympan::{makedev, write_file};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((head, body)) = data.split_at_checked(16) else { return };
    let table = makedev::table_path(&tympan_fuzz::scratch().join("devx"));
    write_file(&table, &[&head[..12], &crc32fast::hash(body).to_le_bytes(), body].concat())
        .unwrap();
    drop(makedev::dump(&table, None));
    tympan_fuzz::print_from_device();
});
