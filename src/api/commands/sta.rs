//! `rcverify sta NETLIST`

use super::conclusion::{Command, Conclusion, as_json};
use crate::analysis::sta::{StaSettings, time_netlist};
use crate::api::front_end::{FrontEnd, Written};
use crate::base::diagnostic::{Result, Warnings};
use crate::report::sta::{ENDPOINTS_ON_PAGE, append_rows, columns, document, summary};

impl Command for StaSettings {
    fn columns(&self) -> Vec<&'static str> {
        columns(self)
    }

    fn run(&self, mut front_end: &mut dyn FrontEnd) -> Result<Conclusion> {
        let extent = front_end.extent();
        let mut settings = self.clone();
        settings.endpoint_paths = if extent.page { ENDPOINTS_ON_PAGE } else { 0 };
        let mut result = time_netlist(&settings, &front_end.watch(&self.netlist))
            .map_err(|error| error.in_file(&self.netlist.display().to_string()))?;
        for path in &result.files_read {
            front_end.protect(path);
        }
        front_end.warn(result.warnings.as_slice());
        if let Some((path, text)) = self.write_sdf.as_ref().zip(result.sdf_text.take()) {
            front_end.append_text(Written::Sdf, path, &text)?;
        }
        let report = document(&result, extent.every_row, extent.page);

        front_end.begin_input(&self.netlist, &mut Warnings::default())?;
        append_rows(&result, &mut front_end)?;
        front_end.end_input(&report, &|| as_json(summary(&result)))?;
        Ok(Conclusion {
            report,
            failures: result.failures(),
            summary: Box::new(move || as_json(summary(&result))),
            inputs: Vec::new(),
        })
    }
}
