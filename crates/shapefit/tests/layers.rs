//! No module of the library imports one that comes later on the path of a fit.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn imports_follow_the_order_of_the_modules() {
    let umbrella = Path::new(env!("CARGO_MANIFEST_DIR"));
    let imports = count_imports(&umbrella.join("src"))
        + count_imports(&umbrella.join("../shapefit-engine/src"));
    assert!(imports > 100, "only {imports} imports were found");
}

fn count_imports(root: &Path) -> usize {
    let lib = fs::read_to_string(root.join("lib.rs")).unwrap();
    let declared =
        lib.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    let order: Vec<&str> = declared.map(|name| name.trim_end_matches(';')).collect();
    let mut imports = 0;
    for (place, module) in order.iter().enumerate() {
        let folder = root.join(module);
        for file in sources(&if folder.is_dir() { folder } else { folder.with_extension("rs") }) {
            let text = fs::read_to_string(&file).unwrap();
            for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
                for (_, rest) in line.match_indices("crate::").map(|(at, _)| line.split_at(at + 7))
                {
                    let name = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                    // The crate's root gives names to the types of its first module.
                    let name = if name.starts_with(char::is_lowercase) { name } else { order[0] };
                    assert!(order[..=place].contains(&name), "{}: {line}", file.display());
                    imports += 1;
                }
            }
        }
    }
    imports
}
