//! What users wrote against each release, or stored with it, keeps working.

mod files;
mod first_library;
mod second_library;
