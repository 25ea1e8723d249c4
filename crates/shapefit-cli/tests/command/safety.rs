//! Files and pipes when something goes wrong.

use std::fs::{self, File};

use crate::{Folder, finish};

#[test]
fn a_failed_run_leaves_no_model_and_keeps_the_old_one() {
    let folder = Folder::new();
    folder.write("old.json", "the old model");
    let files = || fs::read_dir(folder.path("")).unwrap().count();
    let before = files();
    // They fail before the fit, in it, and after it, when the model is already written out.
    let failures = [
        "--y none",
        "--increasing --interpolate",
        "--plot p.svg --interval 0.9 --draws 1000000000",
    ];
    for options in failures {
        for model in ["old.json", "new.json"] {
            assert_ne!(folder.run(&format!("fit curve.csv {options} -o {model}")).code, 0);
            assert_eq!(
                (files(), &*folder.read("old.json")),
                (before, "the old model"),
                "{options}"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_failure() {
    let folder = Folder::new();
    let full = File::options().write(true).open("/dev/full").unwrap();
    let run = finish(folder.command("fit curve.csv -o m.json").stdout(full));
    assert!(run.code == 1 && run.err.contains("cannot write standard output"), "{}", run.err);
    assert!(!folder.path("m.json").exists());
}

#[test]
fn a_closed_pipe_ends_quietly_and_the_model_is_saved() {
    let folder = Folder::new();
    let lines = [
        "fit bowl.csv --method network -o network.json",
        "fit curve.csv -o m.json",
        "predict m.json --grid 100000000",
        "sample m.json --grid 5",
        "export network.json",
        "completions bash",
        "--help",
    ];
    for line in lines {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = finish(folder.command(line).stdout(writer));
        assert_eq!((run.code, &*run.err), (0, ""), "{line}");
    }
}

#[test]
fn tables_and_models_pass_through_standard_streams() {
    let folder = Folder::new();
    let input = |name| File::open(folder.path(name)).unwrap();
    let fit = finish(folder.command("fit - --increasing -o -").stdin(input("curve.csv")));
    assert!(fit.err.contains("increasing"));
    folder.write("piped.json", &fit.out).fit("curve.csv --increasing");
    let piped = finish(folder.command("predict - --grid 9").stdin(input("piped.json")));
    assert_eq!(piped.out, folder.predict("--grid 9").out);
}

#[test]
#[cfg(target_os = "linux")]
fn a_lack_of_memory_is_a_refusal() {
    let folder = Folder::new();
    let mut capped = std::process::Command::new("sh");
    capped.args(["-c", "ulimit -v 500000; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_shapefit")]);
    capped.args("fit curve.csv --increasing --knots 4000000 -o m.json".split(' '));
    let run = finish(capped.current_dir(folder.path("")).env("RAYON_NUM_THREADS", "2"));
    assert!(run.code == 2 && run.err.contains("more memory than there is"), "{}", run.err);
    assert!(!folder.path("m.json").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_model_sent_to_the_device_of_standard_output_has_it_to_itself() {
    let run = Folder::new().ok("fit curve.csv --increasing -o /dev/stdout");
    assert!(
        serde_json::from_str::<serde_json::Value>(&run.out).is_ok() && run.err.contains("rows")
    );
}
