//! The front end of the command line: `--csv`, `--json`, `--html` and `-o`, the report, and the warnings.

use std::collections::HashSet;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::Value;

use super::args::OutputArgs;
use super::console::{self, WatchedProgress};
use super::files::{Files, OutputFile};
use super::mix_up;
use super::repeats::WarningPrinter;
use crate::analysis::shared::ReportExtent;
use crate::api::commands::Conclusion;
use crate::api::{FrontEnd, Written, check_output_path};
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, Warning, WarningKind, Warnings};
use crate::base::progress::Progress;
use crate::base::text::TextStream;
use crate::report::document::Document;
use crate::report::rows::{FinishedRows, JSON_OPENING, RowBatch, json_closing};
use crate::report::{html, plot};

const RENAMED_OUTPUT: WarningKind = WarningKind::listed("renamed output");
const PATHS_LISTED: usize = 8;

/// A CSV file and a JSON file of the same rows; either may be unwanted.
#[derive(Default)]
struct RowFiles {
    csv: Option<OutputFile>,
    json: Option<OutputFile>,
    has_rows: bool,
}

impl RowFiles {
    fn create(
        files: &mut Files,
        columns: &[&str],
        csv_path: Option<&Path>,
        json_path: Option<&Path>,
    ) -> Result<Self> {
        let mut row_files = Self::default();
        if let Some(path) = csv_path {
            let csv = row_files.csv.insert(files.create(path)?);
            csv.write(&RowBatch::csv_with_header(columns).finish().csv)?;
        }
        if let Some(path) = json_path {
            let json = row_files.json.insert(files.create(path)?);
            json.write(JSON_OPENING.as_bytes())?;
        }
        Ok(row_files)
    }

    fn write(&mut self, rows: &FinishedRows) -> Result<()> {
        if let Some(csv) = &mut self.csv {
            csv.write(&rows.csv)?;
        }
        if let Some(json) = &mut self.json
            && let Some(without_comma) = rows.json.strip_prefix(b",")
        {
            json.write(if self.has_rows { &rows.json } else { without_comma })?;
            self.has_rows = true;
        }
        Ok(())
    }

    fn finish(self, files: &mut Files, summary: impl FnOnce() -> Value) -> Result<()> {
        if let Some(csv) = self.csv {
            files.keep(csv);
        }
        if let Some(mut json) = self.json {
            json.write(json_closing(&summary()).as_bytes())?;
            files.keep(json);
        }
        Ok(())
    }
}

pub(super) struct Export<'a> {
    args: &'a OutputArgs,
    columns: Vec<&'static str>,
    empty_batch: RowBatch,
    files: Files,
    /// `--csv` and `--json`, which hold the rows of all inputs.
    run_rows: RowFiles,
    /// `--html`, which holds the report of all inputs.
    run_page: Option<OutputFile>,
    /// `--write-sdf` and `--emit-deck`, as far as they have come.
    texts: Vec<(Written, OutputFile)>,
    /// The present input's files under `-o`, and the start of their names.
    input_rows: RowFiles,
    stem: String,
    /// Those of all inputs so far, in lower case.
    used_stems: HashSet<String>,
    warnings: WarningPrinter,
    inputs: usize,
    is_refused: bool,
}

impl<'a> Export<'a> {
    /// No output may replace a file in `read`.
    pub fn new(
        args: &'a OutputArgs,
        columns: Vec<&'static str>,
        read: &[PathBuf],
        inputs: usize,
    ) -> Result<Self> {
        let mut files = Files::new();
        for path in read {
            files.protect(path);
        }
        check_paths(args)?;
        let run_rows =
            RowFiles::create(&mut files, &columns, args.csv.as_deref(), args.json.as_deref())?;
        let run_page = args.html.as_deref().map(|path| files.create(path)).transpose()?;
        let empty_batch = RowBatch::new(&columns)
            .with_csv(args.csv.is_some() || args.out.is_some())
            .with_json(args.json.is_some() || args.out.is_some());
        Ok(Self {
            args,
            columns,
            empty_batch,
            files,
            run_rows,
            run_page,
            texts: Vec::new(),
            input_rows: RowFiles::default(),
            stem: String::new(),
            used_stems: HashSet::new(),
            warnings: WarningPrinter::new(args.all),
            inputs,
            is_refused: false,
        })
    }

    /// False if a file has taken standard output.
    pub fn prints_report(&self) -> bool {
        !self.files.has_standard_output()
    }

    /// Whether one of several inputs could not be run.
    pub fn is_refused(&self) -> bool {
        self.is_refused
    }

    /// Puts the files in place and prints the report. If some input was refused, the files that should
    /// hold all inputs are not written.
    pub fn finish(mut self, conclusion: Conclusion) -> Result<()> {
        let Conclusion { mut report, summary, .. } = conclusion;
        self.warnings.finish();
        for (_, file) in self.texts {
            self.files.keep(file);
        }
        if !self.is_refused {
            self.run_rows.finish(&mut self.files, summary)?;
            if let Some(mut page) = self.run_page {
                page.write(html::render(&report).as_bytes())?;
                self.files.keep(page);
            }
        }
        let paths = self.files.commit()?;
        if self.files.has_standard_output() {
            return Ok(());
        }
        report.gap();
        for path in paths.iter().take(PATHS_LISTED) {
            report.note(format!("wrote {}", path.display()));
        }
        if paths.len() > PATHS_LISTED {
            report.note(format!("and {} more", paths.len() - PATHS_LISTED));
        }
        console::print_document(&report)
    }

    /// `DIR/STEM.ending`, under `-o`.
    fn path(&self, ending: &str) -> Option<PathBuf> {
        self.args.out.as_ref().map(|folder| folder.join(format!("{}.{ending}", self.stem)))
    }

    /// Two inputs of one name must not write over each other's files, also where letter case is ignored.
    fn unused_stem(&mut self, input: &Path, warnings: &mut Warnings) -> String {
        let plain = stem_of(input);
        let mut stem = plain.clone();
        let mut number = 1;
        while !self.used_stems.insert(stem.to_lowercase()) {
            number += 1;
            stem = format!("{plain}-{number}");
        }
        if stem != plain {
            let cause = format!(
                "the files of {} are named {stem}.*, since {plain}.* is taken",
                input.display()
            );
            warnings.add(RENAMED_OUTPUT, || Message::new(cause, "give the inputs different names"));
        }
        stem
    }

    /// Draws each named figure as `DIR/STEM.name.png`, or as SVG.
    fn attach_pictures(&mut self, report: &Document) -> Result<()> {
        let figures = report.named_figures();
        let format = self.args.picture_format();
        let pictures: Vec<Vec<u8>> =
            figures.par_iter().map(|(_, figure)| plot::render(figure, format)).collect();
        for ((name, _), picture) in figures.iter().zip(pictures) {
            self.attach(&format!("{name}.{}", format.extension()), &picture)?;
        }
        Ok(())
    }
}

impl FrontEnd for Export<'_> {
    fn extent(&self) -> ReportExtent {
        let page = self.has_folder() || self.run_page.is_some();
        ReportExtent { every_row: self.args.all && (self.prints_report() || page), page }
    }

    fn shows_report(&self) -> bool {
        self.prints_report() || self.extent().page
    }

    fn open(&self, path: &Path) -> Result<TextStream> {
        TextStream::open_argument(path)
    }

    fn watch(&self, input: &Path) -> Box<dyn Deref<Target = Progress>> {
        Box::new(WatchedProgress::new(stem_of(input)))
    }

    fn protect(&mut self, input: &Path) {
        self.files.protect(input);
    }

    fn warn(&mut self, warnings: &[Warning]) {
        self.warnings.print(warnings);
    }

    /// One bad input does not cost the user the others.
    fn refuse(&mut self, input: &Path, error: Error) -> Result<()> {
        let error = mix_up::explained(error, input);
        if self.inputs == 1 {
            return Err(error);
        }
        console::error(&error);
        self.is_refused = true;
        Ok(())
    }

    fn new_batch(&self) -> RowBatch {
        self.empty_batch.empty_like()
    }

    fn append(&mut self, rows: RowBatch) -> Result<()> {
        let rows = rows.finish();
        self.run_rows.write(&rows)?;
        self.input_rows.write(&rows)
    }

    fn append_text(&mut self, text_of: Written, path: &Path, text: &str) -> Result<()> {
        match self.texts.iter_mut().find(|(started, _)| *started == text_of) {
            Some((_, file)) => file.write(text.as_bytes()),
            None => {
                self.texts.push_mut((text_of, self.files.create(path)?)).1.write(text.as_bytes())
            }
        }
    }

    fn has_folder(&self) -> bool {
        self.args.out.is_some()
    }

    fn begin_input(&mut self, input: &Path, warnings: &mut Warnings) -> Result<()> {
        if self.has_folder() {
            self.stem = self.unused_stem(input, warnings);
            let csv = self.path("csv");
            let json = self.path("json");
            self.input_rows =
                RowFiles::create(&mut self.files, &self.columns, csv.as_deref(), json.as_deref())?;
        }
        Ok(())
    }

    fn attach(&mut self, ending: &str, bytes: &[u8]) -> Result<()> {
        match self.path(ending) {
            Some(path) => self.files.write(&path, bytes),
            None => Ok(()),
        }
    }

    fn end_input(&mut self, report: &Document, summary: &dyn Fn() -> Value) -> Result<()> {
        if !self.has_folder() {
            return Ok(());
        }
        std::mem::take(&mut self.input_rows).finish(&mut self.files, summary)?;
        self.attach("html", html::render(report).as_bytes())?;
        self.attach_pictures(report)
    }
}

fn check_paths(args: &OutputArgs) -> Result<()> {
    for (name, path) in [("csv", &args.csv), ("json", &args.json), ("html", &args.html)] {
        if let Some(path) = path {
            check_output_path(name, path)?;
        }
    }
    match &args.out {
        Some(folder) if folder == "-" || folder.exists() && !folder.is_dir() => Err(Error::new(
            ErrorKind::Usage,
            format!("cannot write into {}: it is not a folder", folder.display()),
            "name a folder with -o, or one file with --csv or --json",
        )),
        _ => Ok(()),
    }
}

/// An input's name without its folder, `.gz` and ending.
fn stem_of(input: &Path) -> String {
    let plain = if input.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz")) {
        input.with_extension("")
    } else {
        input.to_owned()
    };
    if input == "-" {
        "stdin".to_owned()
    } else {
        plain.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}
