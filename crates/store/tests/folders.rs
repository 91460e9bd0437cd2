use std::fs;
use std::path::Path;

use ddmorph_store::{Draft, Inputs, Manifest, Series, SeriesWriter, read_array, remove_listed};

fn interrupted_draft(folder: &Path, inputs: &Inputs) {
    let draft = Draft::begin(folder, "test", inputs.clone()).unwrap();
    let (mut writer, _) = SeriesWriter::open(&draft, &[("a.npy", &[2])]).unwrap();
    writer.push(&[&[1.0, 2.0]]).unwrap();
    writer.checkpoint(|| b"state".to_vec()).unwrap();
    writer.push(&[&[9.0, 9.0]]).unwrap();
}

#[test]
fn a_run_resumes_from_its_checkpoint_and_drops_what_came_after() {
    let (scratch, inputs) = (tempfile::tempdir().unwrap(), Inputs::new().with("load", &1));
    let folder = scratch.path().join("run");
    interrupted_draft(&folder, &inputs);
    assert!(!folder.exists());
    let draft = Draft::begin(&folder, "test", inputs.clone()).unwrap();
    let (mut writer, checkpoint) = SeriesWriter::open(&draft, &[("a.npy", &[2])]).unwrap();
    assert_eq!(
        checkpoint.map(|saved| (saved.steps, saved.state)),
        Some((1, b"state".to_vec()))
    );
    writer.push(&[&[3.0, 4.0]]).unwrap();
    writer.finish().unwrap();
    draft.commit(&()).unwrap();
    assert_eq!(
        read_array::<f32, _>(&folder.join("a.npy")).unwrap(),
        ndarray::array![[1.0, 2.0], [3.0, 4.0]]
    );
    assert_eq!(
        Series::open(&folder.join("a.npy"))
            .unwrap()
            .step(1)
            .unwrap(),
        [3.0, 4.0]
    );
    assert!(Manifest::current(&folder, &inputs).unwrap().is_some());
    assert!(
        Manifest::current(&folder, &Inputs::new().with("load", &2))
            .unwrap()
            .is_none()
    );
}

#[test]
fn a_checkpoint_of_other_inputs_or_altered_files_is_not_used() {
    for (load, altered) in [
        (2, None),
        (1, Some(("a.npy", 130))),
        (1, Some(("checkpoint", 40))),
    ] {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().join("run");
        interrupted_draft(&folder, &Inputs::new().with("load", &1));
        if let Some((name, place)) = altered {
            let path = scratch.path().join("run.partial").join(name);
            let mut bytes = fs::read(&path).unwrap();
            bytes[place] ^= 1;
            fs::write(path, bytes).unwrap();
        }
        let draft = Draft::begin(&folder, "test", Inputs::new().with("load", &load)).unwrap();
        assert_eq!(
            SeriesWriter::open(&draft, &[("a.npy", &[2])]).unwrap().1,
            None
        );
    }
}

#[test]
fn a_folder_of_the_users_own_files_is_never_replaced() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("mesh");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("part.msh"), "mine").unwrap();
    assert!(
        Draft::begin(&folder, "mesh", Inputs::new())
            .is_err_and(|error| error.to_string().contains("did not write"))
    );
}

/// Commits a folder of files that each hold `text`.
fn commit(folder: &Path, names: &[&str], text: &str) -> ddmorph_diagnostics::Result<Manifest> {
    let draft = Draft::begin(folder, "test", Inputs::new().with("text", &text))?;
    for name in names {
        let path = draft.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    draft.commit(&())
}

#[test]
fn only_the_files_that_a_manifest_lists_are_replaced_or_removed() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("plots");
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
    commit(&folder, &["a", "gone/b", "shared/c"], "old").unwrap();
    for name in ["mine", "shared/mine"] {
        fs::write(folder.join(name), "mine").unwrap();
    }
    commit(&folder, &["a", "d"], "new").unwrap();
    assert_eq!([read("a"), read("d")], ["new", "new"]);
    assert!(!folder.join("gone").exists() && !folder.join("shared/c").exists());

    let refusal = commit(&folder, &["a", "mine"], "newer").unwrap_err();
    assert!(refusal.to_string().contains("mine: the test stage did not"));
    assert!(Manifest::read_verified(&folder).is_ok());

    remove_listed(&folder).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    assert_eq!([read("mine"), read("shared/mine")], ["mine", "mine"]);
}

#[test]
fn a_cut_manifest_is_still_ours_and_another_programs_is_not() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("plots");
    let manifest = folder.join("manifest.json");
    commit(&folder, &["a", "b"], "old").unwrap();
    fs::write(folder.join("mine"), "mine").unwrap();
    let text = fs::read_to_string(&manifest).unwrap();
    fs::write(&manifest, &text[..text.find("\"b\"").unwrap()]).unwrap();
    commit(&folder, &["b"], "new").unwrap();
    assert!(Manifest::read_verified(&folder).is_ok());
    assert!(folder.join("mine").exists() && !folder.join("a").exists());

    for foreign in ["{}", "", "{\"stage\": \"test\"}"] {
        fs::write(&manifest, foreign).unwrap();
        assert!(commit(&folder, &["b"], "newer").is_err());
        remove_listed(&folder).unwrap();
        assert_eq!(fs::read_to_string(&manifest).unwrap(), foreign);
        assert_eq!(fs::read_to_string(folder.join("b")).unwrap(), "new");
    }
}

#[test]
fn a_users_folder_with_a_drafts_name_is_kept() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, mine) = (
        scratch.path().join("plots"),
        scratch.path().join("plots.partial/mine"),
    );
    fs::create_dir(mine.parent().unwrap()).unwrap();
    fs::write(&mine, "mine").unwrap();
    for _attempt in 0..2 {
        assert!(commit(&folder, &["a"], "new").is_err());
    }
    Draft::remove_traces(&folder).unwrap();
    assert!(mine.exists());
}
