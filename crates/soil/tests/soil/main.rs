mod laboratory;
mod point;
mod tables;
