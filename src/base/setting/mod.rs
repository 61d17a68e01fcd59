//! A setting is declared once, as a field in [`settings!`].
//!
//! The field's name is its flag and its Python keyword, and its doc comment is its help. Its [`Value`] says
//! how a word is read. The command line and Python both walk [`Settings::declared`], so neither names a
//! setting.

mod value;

use std::ffi::OsStr;

pub(crate) use value::*;
pub use value::{Form, WordKind};

use super::diagnostic::{Warning, WarningKind};

const DOUBTFUL_VALUE: WarningKind = WarningKind::listed("doubtful value");

/// The settings of one command. This serves the Python package, and is no part of the released interface.
pub trait Settings: Default {
    /// In the order of the help.
    fn declared() -> Vec<Setting<Self>>;
}

type Store<S> = Box<dyn Fn(&mut S, &OsStr) -> Result<(), Remedy> + Send + Sync>;

/// One field of the settings `S`.
pub struct Setting<S> {
    /// The field's.
    pub name: &'static str,
    /// One line.
    pub help: &'static str,
    /// The heading that it has in the help.
    pub group: &'static str,
    /// Whether it may be given several times.
    pub repeats: bool,
    /// What its words look like.
    pub form: Form,
    store: Store<S>,
}

impl<S: 'static> Setting<S> {
    pub(crate) fn new<T: 'static, F: Field<T> + 'static>(
        name: &'static str,
        help: &'static str,
        group: &'static str,
        value: Value<T>,
        field: fn(&mut S) -> &mut F,
    ) -> Self {
        let Value { form, read } = value;
        let store: Store<S> = Box::new(move |settings, word| {
            for value in read(word)? {
                field(settings).store(value);
            }
            Ok(())
        });
        Self { name, help: help.trim(), group, repeats: F::REPEATS, form, store }
    }

    /// Reads `word` into its field. A switch takes any word. The error says what to write instead, and the
    /// warning that the word may not mean what was meant.
    pub fn set(&self, settings: &mut S, word: &OsStr) -> Result<Option<Warning>, Remedy> {
        (self.store)(settings, word)?;
        let doubt = word.to_str().and_then(self.form.doubt);
        Ok(doubt.map(|message| Warning { kind: DOUBTFUL_VALUE, message, repeats: 0 }))
    }
}

/// A field that takes values of type `T`.
pub(crate) trait Field<T> {
    const REPEATS: bool = false;

    fn store(&mut self, value: T);
}

impl<T> Field<T> for T {
    fn store(&mut self, value: T) {
        *self = value;
    }
}

impl<T> Field<T> for Option<T> {
    fn store(&mut self, value: T) {
        *self = Some(value);
    }
}

impl<T> Field<T> for Vec<T> {
    const REPEATS: bool = true;

    fn store(&mut self, value: T) {
        self.push(value);
    }
}

/// Declares a struct of settings with its `Default` and its [`Settings`].
///
/// The fields stand in groups, each under its heading in the help. A field is `NAME: TYPE = VALUE,` or
/// `NAME: TYPE = VALUE => DEFAULT,` where `VALUE` is a [`Value`]. A last group, `private`, has fields that
/// the library itself fills in.
macro_rules! settings {
    (
        $(#[doc = $about:literal])*
        pub struct $settings:ident {
            $($group:literal {
                $($(#[doc = $help:literal])+ $name:ident: $type:ty = $value:expr $(=> $default:expr)?,)*
            })*
            $(private { $($(#[doc = $purpose:literal])+ $private:ident: $private_type:ty,)* })?
        }
    ) => {
        $(#[doc = $about])*
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct $settings {
            $($($(#[doc = $help])+ pub $name: $type,)*)*
            $($($(#[doc = $purpose])+ pub(crate) $private: $private_type,)*)?
        }

        impl Default for $settings {
            fn default() -> Self {
                Self {
                    $($($name: $crate::base::setting::settings!(@default $($default)?),)*)*
                    $($($private: Default::default(),)*)?
                }
            }
        }

        impl $crate::base::setting::Settings for $settings {
            fn declared() -> Vec<$crate::base::setting::Setting<Self>> {
                vec![$($($crate::base::setting::Setting::new(
                    stringify!($name),
                    concat!($($help),+),
                    $group,
                    $value,
                    |settings: &mut Self| &mut settings.$name,
                ),)*)*]
            }
        }
    };
    (@default) => { Default::default() };
    (@default $default:expr) => { $default };
}
pub(crate) use settings;
