//! The command where the system starts no threads.
#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

use std::process::Command;

#[test]
fn without_threads_the_results_are_the_same() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("curve.csv"), "x,y\n0,0\n1,0.1\n2,0.5\n3,0.9\n4,0.8\n5,1\n")
        .unwrap();
    // No thread can get a stack as large as the whole address space.
    let outputs = [2 << 20, 1_u64 << 56].map(|stack| {
        [
            "fit curve.csv --increasing -o m.json",
            "predict m.json --grid 40000 --interval 0.9 --draws 50",
        ]
        .map(|line| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_shapefit"));
            command.current_dir(&folder).env("RUST_MIN_STACK", stack.to_string());
            let run = command.args(line.split(' ')).output().unwrap();
            assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
            run.stdout
        })
    });
    assert!(outputs[0][1].len() > 40_000 && outputs[0][1] == outputs[1][1]);
}
