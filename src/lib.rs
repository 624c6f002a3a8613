//! x
mod base;
mod expr;
mod linalg;mod problem; mod mesh; mod scheme; mod stepper; mod solver; mod study; mod syntax; mod report;
#[cfg(test)]
mod testing;
