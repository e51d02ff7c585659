//! Which objects to keep, by their tags.

use std::collections::HashMap;

use crate::elements::Tags;

/// For each key, the values for which an object is kept. None keeps any.
#[derive(Debug, Default)]
pub struct Wanted(pub HashMap<String, Option<Vec<String>>>);

/// What is wanted, in terms of one block's table of strings.
pub struct Filter<'a> {
    strings: &'a [&'a [u8]],
    /// By the number of a string: the values that are wanted, if it is a wanted key.
    values: Vec<Option<&'a Option<Vec<String>>>>,
}

impl Wanted {
    pub(crate) fn among<'a>(&'a self, strings: &'a [&'a [u8]]) -> Filter<'a> {
        let values_of =
            |&string: &&[u8]| self.0.iter().find(|(key, _)| key.as_bytes() == string).map(|(_, values)| values);
        Filter { strings, values: strings.iter().map(values_of).collect() }
    }
}

impl Filter<'_> {
    /// A tag may list several values, with semicolons between.
    #[inline]
    pub fn admits(&self, mut tags: Tags) -> bool {
        tags.any(|[key, value]| match self.values.get(key).copied().flatten() {
            None => false,
            Some(None) => true,
            Some(Some(wanted)) => self.strings.get(value).is_some_and(|text| {
                let mut parts = text.split(|&byte| byte == b';').map(<[u8]>::trim_ascii);
                parts.any(|part| wanted.iter().any(|one| one.as_bytes() == part))
            }),
        })
    }
}
