//! One page of a long list.

use crate::error::OpResult;
use crate::http::html::context::PageContext;

pub(crate) const PAGE_SIZE: usize = 50;

pub(crate) struct Paged<T> {
    pub items: Vec<T>,
    pub total: usize,
    /// How many items come before this page.
    pub skipped: usize,
    pub previous: Option<String>,
    pub next: Option<String>,
}

impl<T> Paged<T> {
    /// How many items from the start of the list it takes to include the page that is asked for.
    pub(crate) fn items_to_fetch(ctx: &PageContext) -> OpResult<usize> {
        Ok(page_number(ctx)?.saturating_mul(PAGE_SIZE))
    }

    pub(crate) fn new(ctx: &PageContext, all: Vec<T>) -> OpResult<Self> {
        Self::from_first_items(ctx, all.len(), all)
    }

    /// `start` is the first [`Self::items_to_fetch`] of `total` items.
    ///
    /// A page beyond the end is the last one, since a list may have shrunk under a link.
    pub(crate) fn from_first_items(
        ctx: &PageContext,
        total: usize,
        start: Vec<T>,
    ) -> OpResult<Self> {
        let last = total.div_ceil(PAGE_SIZE).max(1);
        let page = page_number(ctx)?.min(last);
        let skipped = (page - 1) * PAGE_SIZE;
        Ok(Self {
            items: start.into_iter().skip(skipped).take(PAGE_SIZE).collect(),
            total,
            skipped,
            previous: (page > 1).then(|| ctx.link("page", page - 1)),
            next: (page < last).then(|| ctx.link("page", page + 1)),
        })
    }

    pub(crate) fn last_shown(&self) -> usize {
        self.skipped + self.items.len()
    }
}

/// The page that is asked for, from 1.
fn page_number(ctx: &PageContext) -> OpResult<usize> {
    let asked = ctx.query.number("page")?;
    Ok(asked.unwrap_or(1).max(1) as usize)
}
