//! Tables in delimited text or a workbook, told apart by their headings.

mod column;
mod delimited;
mod header;
mod links;
mod mapping;
mod relation;
mod routes;
mod sheet;
mod table;
mod workbook;

use table::Table;

use crate::{Fault, File, Import};

/// One import for each kind of table that the files hold.
pub fn read(files: &[File]) -> Result<Vec<Import>, Fault> {
    let (mut tables, mut notes) = (Vec::new(), Vec::new());
    for file in files {
        tables.extend(tables_in(file, &mut notes)?);
    }
    let lists = links::read(&tables);
    let mut imports: Vec<_> = mapping::read(&tables, &lists)?.into_iter().chain(lists).collect();
    if let Some(first) = imports.first_mut() {
        first.notes.splice(0..0, notes);
    }
    Ok(imports)
}

fn tables_in(file: &File, notes: &mut Vec<String>) -> Result<Vec<Table>, Fault> {
    let sheets =
        if workbook::is_one(file) { workbook::read(file)? } else { vec![delimited::read(file, notes)?] };
    let mut tables = Vec::new();
    for sheet in sheets {
        let skipped = format!("{}: skipped, since it has no headings that are known", sheet.name);
        match Table::of(sheet, notes)? {
            Some(table) => tables.push(table),
            None => notes.push(skipped),
        }
    }
    if tables.is_empty() {
        let help = "name the columns `permission` and `concept`, `user` and `role`, `role` and `permission`, \
                    or `role` and `junior`";
        return Err(file.fault(None, format!("no row of headings was found; {help}")));
    }
    Ok(tables)
}
