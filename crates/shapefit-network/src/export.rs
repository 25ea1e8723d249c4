//! The edge curves as polylines, and the surface as a mesh.

use std::io::{self, BufWriter, Write};

use crate::Network;
use crate::plane::{advance, minus};
use crate::triangulation::next;

/// The curve on one edge, sampled at even steps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EdgeCurve {
    /// The vertices at which it starts and ends.
    pub vertices: [usize; 2],
    /// The two inputs and the value, both ends included.
    pub points: Vec<[f64; 3]>,
}

impl Network {
    /// Each edge's curve as a polyline of `segments` pieces, or of one if that is 0.
    pub fn edge_curves(&self, segments: u16) -> impl Iterator<Item = EdgeCurve> {
        let segments = segments.max(1);
        self.mesh.edges().map(move |ends| EdgeCurve {
            vertices: ends.map(|end| end as usize),
            points: (0..=segments)
                .map(|step| {
                    let (point, surface) =
                        self.along_edge(ends, f64::from(step) / f64::from(segments));
                    self.in_own_units(point, surface.value)
                })
                .collect(),
        })
    }

    /// Writes [`edge_curves`](Self::edge_curves) as CSV, with the columns `edge,x,y,value`.
    pub fn write_edges_csv(&self, writer: impl Write, segments: u16) -> io::Result<()> {
        let mut writer = BufWriter::new(writer);
        writeln!(writer, "edge,x,y,value")?;
        for (edge, curve) in self.edge_curves(segments).enumerate() {
            for [x, y, value] in curve.points {
                writeln!(writer, "{edge},{x:?},{y:?},{value:?}")?;
            }
        }
        writer.flush()
    }

    /// Writes the surface as a Wavefront OBJ mesh, with each edge cut into `segments` pieces, or
    /// one if that is 0. The value is the third coordinate, the faces look up, and neighbouring
    /// faces share their vertices.
    pub fn write_obj(&self, writer: impl Write, segments: u16) -> io::Result<()> {
        let mut obj = Obj { writer: BufWriter::new(writer), vertices: 0 };
        let cuts = usize::from(segments.max(1));
        for (&[x, y], &value) in self.points().iter().zip(self.values()) {
            obj.vertex([x, y, value])?;
        }
        // For each edge, the number of the vertex before its inner ones.
        let mut offsets = vec![0; self.mesh.twins.len()];
        for (half, curve) in self.mesh.halves().zip(self.edge_curves(segments)) {
            offsets[half as usize] = obj.vertices;
            for &point in &curve.points[1..cuts] {
                obj.vertex(point)?;
            }
        }
        let on_edge = |half: u32, step: usize| match step {
            0 => self.mesh.origin(half) as usize + 1,
            _ if step == cuts => self.mesh.origin(next(half)) as usize + 1,
            _ if half < self.mesh.twin(half) => offsets[half as usize] + step,
            _ => offsets[self.mesh.twin(half) as usize] + cuts - step,
        };
        for (first, &triangle) in (0..).step_by(3).zip(&self.mesh.triangles) {
            // Node (i, j) is i steps towards the second corner and j towards the third.
            let mut below: Vec<usize> = (0..=cuts).map(|i| on_edge(first, i)).collect();
            for j in 1..=cuts {
                let mut row = vec![on_edge(first + 2, cuts - j)];
                for i in 1..cuts - j {
                    let coordinates = [cuts - i - j, i, j].map(|steps| steps as f64 / cuts as f64);
                    row.push(obj.vertex(self.inner_point(triangle, coordinates))?);
                }
                if j < cuts {
                    row.push(on_edge(first + 1, j));
                }
                obj.strip(&below, &row)?;
                below = row;
            }
        }
        obj.writer.flush()
    }

    fn inner_point(&self, triangle: [u32; 3], coordinates: [f64; 3]) -> [f64; 3] {
        let [a, b, c] = self.sites.corners(triangle);
        let point = advance(advance(a, coordinates[1], minus(b, a)), coordinates[2], minus(c, a));
        self.in_own_units(point, self.blend(triangle, coordinates).value)
    }
}

struct Obj<W> {
    writer: W,
    vertices: usize,
}

impl<W: Write> Obj<W> {
    /// Writes a vertex and returns its number, which counts from 1.
    fn vertex(&mut self, [x, y, z]: [f64; 3]) -> io::Result<usize> {
        writeln!(self.writer, "v {x:?} {y:?} {z:?}")?;
        self.vertices += 1;
        Ok(self.vertices)
    }

    /// Writes the faces between a row of vertices and the shorter row above it.
    fn strip(&mut self, below: &[usize], above: &[usize]) -> io::Result<()> {
        for i in 0..above.len() {
            writeln!(self.writer, "f {} {} {}", below[i], below[i + 1], above[i])?;
            if let Some(right) = above.get(i + 1) {
                writeln!(self.writer, "f {} {right} {}", below[i + 1], above[i])?;
            }
        }
        Ok(())
    }
}
