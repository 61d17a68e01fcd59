//! Keyword arguments as settings. Each value is spelled as the command line would have it, and read by the
//! setting of the same name. `None` leaves a setting at its default.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyString};
use rcverify::{ErrorKind, Run, Setting, Settings, Warning, WordKind};

use crate::errors::refusal;

type Value<'py> = Bound<'py, PyAny>;
pub type Keywords<'py> = Bound<'py, PyDict>;

/// The settings, and a warning for each value that may not mean what was meant.
pub fn settings<S: Settings + 'static>(
    declared: &[Setting<S>],
    keywords: &Keywords,
) -> PyResult<(S, Vec<Warning>)> {
    let mut settings = S::default();
    let mut warnings = Vec::new();
    for setting in declared {
        let name = setting.name;
        let Some(value) = given(keywords, name)? else { continue };
        for word in words(setting, &value)? {
            let doubt = setting.set(&mut settings, &word);
            warnings.extend(doubt.map_err(|remedy| wrong(name, &value, &remedy))?);
        }
    }
    Ok((settings, warnings))
}

/// The keywords that say how to run any command.
pub fn run(keywords: &Keywords) -> PyResult<Run> {
    let mut run = Run::default();
    if let Some(jobs) = given(keywords, "jobs")? {
        run.jobs = Some(
            jobs.extract().map_err(|_| wrong("jobs", &jobs, "give a whole number above zero"))?,
        );
    }
    if let Some(all) = given(keywords, "all")? {
        run.all = flag("all", &all)?;
    }
    run.page = given(keywords, "html")?.is_some();
    Ok(run)
}

fn given<'py>(keywords: &Keywords<'py>, name: &str) -> PyResult<Option<Value<'py>>> {
    Ok(keywords.get_item(name)?.filter(|value| !value.is_none()))
}

/// One word for each time that the flag would be given.
fn words<S>(setting: &Setting<S>, value: &Value) -> PyResult<Vec<OsString>> {
    let name = setting.name;
    let kind = setting.form.kind;
    if kind == WordKind::Switch {
        return Ok(flag(name, value)?.then(OsString::new).into_iter().collect());
    }
    let is_text = value.is_instance_of::<PyString>() || value.is_instance_of::<PyBytes>();
    let items = match value.try_iter() {
        Ok(items) if !is_text && (setting.repeats || kind == WordKind::Number) => items,
        _ => return Ok(vec![word(name, kind, value)?]),
    };
    let words: Vec<OsString> =
        items.map(|item| word(name, kind, &item?)).collect::<PyResult<_>>()?;
    // Numbers that make one value together, as thresholds do, have commas between them.
    Ok(if setting.repeats { words } else { vec![words.join(",".as_ref())] })
}

fn word(name: &str, kind: WordKind, value: &Value) -> PyResult<OsString> {
    let (word, remedy) = match kind {
        WordKind::Input | WordKind::Output => {
            (value.extract::<PathBuf>().ok().map(OsString::from), "give a str or a Path")
        }
        WordKind::Number => (
            number(value).map(OsString::from),
            "give a finite number, or text such as '20p' or '4.7k'",
        ),
        WordKind::Text | WordKind::Switch => {
            (value.extract::<String>().ok().map(OsString::from), "give a str")
        }
    };
    word.ok_or_else(|| wrong(name, value, remedy))
}

/// In SI units, or as text with a SPICE suffix.
fn number(value: &Value) -> Option<String> {
    if value.is_instance_of::<PyBool>() {
        None
    } else if let Ok(text) = value.extract::<String>() {
        Some(text)
    } else if let Ok(whole) = value.extract::<i64>() {
        Some(whole.to_string())
    } else {
        // This form reads back as the same float.
        value
            .extract::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .map(|number| format!("{number:e}"))
    }
}

fn flag(name: &str, value: &Value) -> PyResult<bool> {
    value.extract().map_err(|_| wrong(name, value, "give True or False"))
}

fn wrong(name: &str, value: &Value, remedy: &str) -> PyErr {
    let shown = value.repr().map(|text| text.to_string()).unwrap_or_default();
    refusal(ErrorKind::Usage, &format!("{name}={shown:.60} cannot be used"), remedy)
}
