//! One page of a long list.

use crate::error::OpResult;
use crate::http::console::visit::Visit;

const PAGE: usize = 50;

pub struct Paged<T> {
    pub items: Vec<T>,
    pub total: usize,
    /// How many items come before this page.
    pub skipped: usize,
    pub previous: Option<String>,
    pub next: Option<String>,
}

impl<T> Paged<T> {
    /// How long a start of the list must be to hold the page that is asked for.
    pub fn needed(visit: &Visit) -> OpResult<usize> {
        Ok((visit.query.number("page")?.unwrap_or(1).max(1) as usize).saturating_mul(PAGE))
    }

    pub fn new(visit: &Visit, all: Vec<T>) -> OpResult<Self> {
        Self::of_start(visit, all.len(), all)
    }

    /// A page beyond the end is the last one, since a list may have shrunk under a link.
    pub fn of_start(visit: &Visit, total: usize, start: Vec<T>) -> OpResult<Self> {
        let last = total.div_ceil(PAGE).max(1);
        let page = (Self::needed(visit)? / PAGE).min(last);
        let skipped = (page - 1) * PAGE;
        Ok(Self {
            items: start.into_iter().skip(skipped).take(PAGE).collect(),
            total,
            skipped,
            previous: (page > 1).then(|| visit.link("page", page - 1)),
            next: (page < last).then(|| visit.link("page", page + 1)),
        })
    }

    pub fn last_shown(&self) -> usize {
        self.skipped + self.items.len()
    }
}
