use std::fs;

use ddmorph_store::{Draft, Inputs, Manifest, Series, SeriesWriter, read_array};

fn interrupted_draft(folder: &std::path::Path, inputs: &Inputs) {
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
