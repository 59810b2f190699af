//! Any bytes as the dump of a device. What compiles must dump to text that compiles the same.
#![no_main]

use tympan::{makedev, write_file};
use tympan_fuzz::scratch;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (text, table) = (scratch().join("dump"), makedev::table_path(&scratch().join("devx")));
    write_file(&text, data).unwrap();
    let Ok(compiled) = makedev::compile(&text) else { return };
    write_file(&table, &compiled).unwrap();
    write_file(&text, makedev::dump(&table, None).unwrap().as_bytes()).unwrap();
    assert!(makedev::compile(&text).unwrap() == compiled, "the dump compiles to other bytes");
    tympan_fuzz::print_from_device();
});
