//! The operating system, as the command line and the language server both need it: paths in, bytes
//! and diagnostics out. The library's facade never comes here.

pub(crate) mod files;
pub(crate) mod folders;
pub(crate) mod memory;
pub(crate) mod nearby;
mod replace;
pub(crate) mod signals;
pub(crate) mod stdout;
pub(crate) mod task_files;
