#include <prismflow/base/text.h>
#include <prismflow/postprocess/field_series.h>

#include <iomanip>

namespace prismflow {
VtuPiece sample_sub_triangles(const Discretization &discretization,
                              std::vector<VtuPiece::Array> arrays, const PointWriter &write_point,
                              const StaggeredMesh *moved) {
  const PlaneRule lattice = {lagrange_triangle_points(std::max(discretization.degrees.velocity,
                                                               discretization.degrees.pressure)),
                             {}};
  VtuPiece piece;
  piece.arrays = std::move(arrays);
  visit_sub_triangles(moved != nullptr ? *moved : discretization.mesh, discretization.degrees,
                      lattice, [&](const SubTrianglePoint &point, double) {
                        piece.add_point(point.point());
                        write_point(point, piece.arrays);
                        if (piece.points.values.size() % (3 * lattice.points.size()) == 0)
                          piece.end_cell();
                      });
  return piece;
}

VtuPiece sample_flow(const Discretization &discretization, const Solution &instant,
                     const StaggeredMesh *moved) {
  std::vector<VtuPiece::Array> names = {{"velocity", 3}, {"pressure", 1}, {"vorticity", 1}};
  const std::size_t first_scalar = names.size();
  for (std::size_t f = 1; f < discretization.fields.size(); ++f)
    names.push_back({discretization.fields[f].name, 1});
  return sample_sub_triangles(
      discretization, names,
      [&](const SubTrianglePoint &point, std::vector<VtuPiece::Array> &arrays) {
        const FlowValues flow = point.evaluate(discretization, instant);
        arrays[0].values.insert(arrays[0].values.end(),
                                {flow.velocity.x, flow.velocity.y, flow.swirl});
        arrays[1].values.push_back(flow.pressure);
        arrays[2].values.push_back(flow.vorticity);
        for (unsigned int s = 0; first_scalar + s < arrays.size(); ++s)
          arrays[first_scalar + s].values.push_back(
              point.value(discretization, instant.velocity, scalar_component(s).first));
      },
      moved);
}

FieldSeries::FieldSeries(const PostprocessorSetup &setup, std::string name, const bool is_enabled)
    : SnapshotPostprocessor(setup, std::move(name), is_enabled), output(setup.output) {}

std::string FieldSeries::stem(const std::size_t index) const {
  return concat(name, "-", std::setw(5), std::setfill('0'), index);
}

void FieldSeries::start(const FlowSolver &solver, const bool is_resumed) {
  SnapshotPostprocessor::start(solver, is_resumed);
  if (!is_resumed || !is_enabled)
    return;
  // The files from after the checkpoint will be written again.
  output.on_root([&] {
    for (const std::filesystem::directory_entry &entry :
         std::filesystem::directory_iterator(output.path()))
      if (const std::string file = entry.path().filename().string();
          file.rfind(name + "-", 0) == 0 && file.find("vtu") != std::string::npos &&
          to_number(file.substr(name.size() + 1, file.find('.') - name.size() - 1)).value_or(-1) >=
              static_cast<double>(times().size()))
        std::filesystem::remove(entry.path());
  });
  write_list();
}

void FieldSeries::take(const FlowSolver &solver, const double tau) {
  write_vtu(output, stem(times().size() - 1), sample(solver, tau));
  n_pieces.resize(times().size());
  n_pieces.back() = output.communicator().size();
  write_list();
}

void FieldSeries::write_list() const {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  // A viewer shows one file for each time, so steady states are listed by their number.
  for (std::size_t i = 0; i < times().size(); ++i)
    text +=
        concat("<DataSet timestep=\"", exact_text(is_steady ? static_cast<double>(i) : times()[i]),
               "\" part=\"0\" file=\"", vtu_name(stem(i), static_cast<unsigned int>(n_pieces[i])),
               "\"/>\n");
  output.write(name + ".pvd", text + "</Collection>\n</VTKFile>\n");
}

void FieldSeries::serialize(Archive &archive) {
  SnapshotPostprocessor::serialize(archive);
  archive.numbers(name + "/pieces", n_pieces);
}
} // namespace prismflow
