//! Tables. tbl sets the entries of a row in any order and leaves out the empty ones, so the rows
//! are put together when the table ends.

use std::collections::BTreeMap;

use super::event::Cell;
use super::tree::{Id, Tree};
use crate::page::Role;

pub struct Table {
    element: Option<Id>,
    columns: usize,
    header_rows: usize,
    /// The first and last columns of entries that cover several.
    spans: Vec<(usize, usize)>,
    current: Option<Cell>,
    /// By row and column: each entry's element, and its last row.
    cells: BTreeMap<(usize, usize), (Id, usize)>,
}

/// No page has room for more.
const MOST_COLUMNS: usize = 256;
const MOST_CELLS: usize = 100_000;

impl Table {
    pub fn new(columns: usize, header_rows: usize, spans: Vec<(usize, usize)>) -> Self {
        let columns = columns.clamp(1, MOST_COLUMNS);
        Self { element: None, columns, header_rows, spans, current: None, cells: BTreeMap::new() }
    }

    pub fn enter(&mut self, cell: Cell) {
        self.current = Some(Cell { column: cell.column.min(self.columns - 1), ..cell });
    }

    /// Whether the header is being set again, as page makeup does on each page.
    pub fn is_repeating(&self) -> bool {
        self.current.is_some_and(|cell| cell.last_row < self.header_rows)
            && self.cells.last_key_value().is_some_and(|(place, _)| place.0 >= self.header_rows)
    }

    /// The element of the entry that is being set.
    pub fn cell(&mut self, tree: &mut Tree, parent: Id) -> Option<Id> {
        let Cell { row, last_row, column } = self.current?;
        self.element.get_or_insert_with(|| tree.add(parent, Role::Table));
        let new = || (tree.loose(Role::Cell { is_header: false, rows: 1, columns: 1 }), last_row);
        Some(self.cells.entry((row, column)).or_insert_with(new).0)
    }

    /// Makes rows that all cover the same number of columns.
    pub fn finish(self, tree: &mut Tree) {
        let Some(table) = self.element else { return };
        let mut rows = Vec::from_iter(self.cells.keys().map(|key| key.0));
        rows.dedup();
        // For each column, the first of those rows that no entry above reaches into.
        let mut free = vec![0; self.columns];
        for (place, &row) in rows.iter().enumerate() {
            let (element, mut column) = (tree.add(table, Role::Row), 0);
            while column < self.columns {
                let own = self.cells.get(&(row, column));
                if free[column] > place && own.is_none() {
                    column += 1;
                    continue;
                }
                let is_empty = |other: usize| {
                    free.get(other).is_some_and(|&free| free <= place)
                        && !self.cells.contains_key(&(row, other))
                };
                let fits = |span: &&(usize, usize)| {
                    span.0 == column && (column + 1..=span.1).all(is_empty)
                };
                let last = self.spans.iter().filter(fits).map(|span| span.1).max();
                let last = last.filter(|_| own.is_some()).unwrap_or(column).max(column);
                // In a vast table, one element stands for each stretch of empty cells.
                let is_vast = own.is_none() && rows.len() * self.columns > MOST_CELLS;
                let last =
                    (last + 1..).take_while(|&it| is_vast && is_empty(it)).last().unwrap_or(last);
                let is_covered = |below: &&usize| {
                    own.is_some_and(|own| **below <= own.1)
                        && (column..=last).all(|other| !self.cells.contains_key(&(**below, other)))
                };
                let down = 1 + rows[place + 1..].iter().take_while(is_covered).count();
                let role = Role::Cell {
                    is_header: row < self.header_rows && own.is_some(),
                    rows: down as u16,
                    columns: (last + 1 - column) as u16,
                };
                let cell = own.map_or_else(|| tree.loose(role), |own| own.0);
                tree.set_role(cell, role);
                tree.attach(element, cell);
                free[column..=last].fill(place + down);
                column = last + 1;
            }
        }
    }
}
