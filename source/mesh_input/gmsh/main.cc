// prismflow-gmsh meshes one script or CAD file for prismflow, which outlives whatever Gmsh does.
#include "mesh_input/gmsh/mesh_writer.h"
#include "mesh_input/gmsh/protocol.h"

#include <gmsh.h>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>
#include <fstream>
#include <iostream>

namespace prismflow {
namespace {
struct Request {
  std::string kind;
  std::string path;
  unsigned int curve_degree = 1;
  double cell_size = 0;
  double most_triangles = 0;
  bool is_like_version_1_0 = false;
  bool overrides_order = false;
} request;

/// Whether a call of exit() comes from the script's `Exit`, and not from an error.
bool is_in_script = false;

template <typename... Parts>
void say(const char *kind, const Parts &...parts) {
  ((std::cerr << "\n" << kind << ": ") << ... << parts) << std::endl;
}

template <typename... Parts>
[[noreturn]] void stop(const char *kind, const Parts &...parts) {
  say(kind, parts...);
  _exit(1);
}

double option(const std::string &name) {
  double value = 0;
  gmsh::option::getNumber(name, value);
  return value;
}

void write_all(const int descriptor, std::string_view bytes) {
  while (!bytes.empty())
    if (const ssize_t n = write(descriptor, bytes.data(), bytes.size()); n > 0)
      bytes.remove_prefix(n);
    else
      stop("Error", "There is no room for the mesh");
}

/// A script may have silenced Gmsh, or told it to go on.
void require_no_error() {
  std::string error;
  gmsh::logger::getLastError(error);
  if (!error.empty())
    stop("Error", error);
}

void log_warnings_and_errors() {
  gmsh::option::setNumber("General.Terminal", 1);
  gmsh::option::setNumber("General.Verbosity", 2);
}

/// The widths of the box around the surfaces, from the smallest to the largest.
std::array<double, 3> surface_widths() {
  std::array<double, 3> lower = {HUGE_VAL, HUGE_VAL, HUGE_VAL},
                        upper = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, a, b;
  for (const int surface : saved_entities(2)) {
    gmsh::model::getBoundingBox(2, surface, a[0], a[1], a[2], b[0], b[1], b[2]);
    for (unsigned int d = 0; d < 3; ++d) {
      lower[d] = std::min(lower[d], a[d]);
      upper[d] = std::max(upper[d], b[d]);
    }
  }
  std::array<double, 3> widths = {upper[0] - lower[0], upper[1] - lower[1], upper[2] - lower[2]};
  std::sort(widths.begin(), widths.end());
  return widths;
}

/// Gmsh adds a surface with such a number for each compound, some of whose parts may stay empty.
bool has_compound() {
  constexpr int first_compound = 100000;
  gmsh::vectorpair surfaces;
  gmsh::model::getEntities(surfaces, 2);
  std::string type;
  gmsh::model::getType(2, surfaces.back().second, type);
  return surfaces.back().second > first_compound && type == "Discrete surface";
}

/// The first entity with no elements, or 0.
int first_unmeshed(const int dimension) {
  if (dimension == 2 && has_compound())
    return 0;
  for (const int entity : saved_entities(dimension)) {
    std::vector<int> types;
    gmsh::model::mesh::getElementTypes(types, dimension, entity);
    if (types.empty())
      return entity;
  }
  return 0;
}

/// Meshing at a size that is wrong by a unit would take hours, and then all memory.
void require_room() {
  const double size = option("Mesh.MeshSizeMax") * option("Mesh.MeshSizeFactor");
  const std::array<double, 3> widths = surface_widths();
  const auto n_triangles = [&](const double area) {
    return area / (std::sqrt(3.) / 4 * size * size);
  };
  if (n_triangles(widths[1] * widths[2]) <= request.most_triangles)
    return;
  // A coarse mesh gives the area, whichever kernel holds the surfaces.
  const double factor = option("Mesh.MeshSizeFactor"), order = option("Mesh.ElementOrder");
  gmsh::option::setNumber("Mesh.MeshSizeFactor",
                          factor * std::sqrt(n_triangles(widths[1] * widths[2]) / 1e4));
  gmsh::option::setNumber("Mesh.ElementOrder", 1);
  gmsh::model::mesh::generate(2);
  double area = 0;
  for (const int surface : saved_entities(2))
    for (const auto &[type, unit_area] : {std::pair(2, 0.5), {3, 4.}}) {
      std::vector<double> jacobians, determinants, points;
      gmsh::model::mesh::getJacobians(type, {0, 0, 0}, jacobians, determinants, points, surface);
      for (const double determinant : determinants)
        area += unit_area * std::abs(determinant);
    }
  if (n_triangles(area) > request.most_triangles)
    stop("Refusal", "The cell size would give about ", n_triangles(area),
         " triangles, and the memory holds ", std::floor(request.most_triangles), ". Raise ",
         request.cell_size > 0 ? "Mesh/Cell size" : "Mesh.MeshSizeMax",
         ", or use lower degrees. The drawing is ", widths[2], " of its own units long");
  gmsh::model::mesh::clear();
  gmsh::option::setNumber("Mesh.MeshSizeFactor", factor);
  gmsh::option::setNumber("Mesh.ElementOrder", order);
}

void generate(const int dimension) {
  if (request.cell_size > 0)
    gmsh::option::setNumber("Mesh.MeshSizeMax", request.cell_size / option("Mesh.ScalingFactor"));
  require_room();
  if (option("Mesh.HighOrderOptimize") != 0)
    say("Note", "Mesh.HighOrderOptimize is not run; prismflow untangles curved cells itself");
  gmsh::option::setNumber("Mesh.HighOrderOptimize", 0);
  gmsh::model::mesh::generate(dimension);
  require_no_error();
  if (const int surface = first_unmeshed(2); surface != 0)
    stop("Error", "Surface ", surface, " got no cells; its curves may cross or leave a gap");
}

/// Meshes what is not meshed yet, writes the mesh, and ends the program.
[[noreturn]] void finish() {
  is_in_script = false;
  require_no_error();
  log_warnings_and_errors();
  // An exception could not leave Gmsh's parallel loops.
  constexpr int exit_on_error = 4;
  gmsh::option::setNumber("General.AbortOnError", exit_on_error);
  gmsh::model::mesh::unpartition();
  if (saved_entities(2).empty())
    stop("Refusal", request.kind == "geo" ? "The script makes no surface, so there are no "
                                            "triangles. Add a Curve Loop and a Plane Surface"
                                          : "The file has no face, so there are no triangles. Make "
                                            "a face of the outline, and export that");
  const double own_order = option("Mesh.ElementOrder"),
               asked_order = request.overrides_order && own_order > 1 ? 0 : own_order;
  gmsh::option::setNumber("Mesh.ElementOrder", std::max(asked_order, 1.));
  unsigned int degree = asked_order > 0 ? static_cast<unsigned int>(std::min(asked_order, 10.))
                                        : request.curve_degree;
  if (request.is_like_version_1_0 || option("Mesh.SecondOrderLinear") != 0)
    degree = 1;
  // The volumes of a slab that is one cell thick hold its regions, and perhaps its only cells.
  gmsh::vectorpair named_volumes;
  gmsh::model::getPhysicalGroups(named_volumes, 3);
  const bool has_volumes =
      request.kind == "geo" && !request.is_like_version_1_0 && !saved_entities(3).empty() &&
      (!named_volumes.empty() || surface_widths()[0] > 1e-6 * surface_widths()[2] + 1e-6);
  const int dimension = has_volumes ? 3 : 2;
  if (request.is_like_version_1_0)
    gmsh::model::mesh::generate(2);
  else if (first_unmeshed(2) != 0)
    generate(dimension);
  else if (request.cell_size > 0)
    stop("Refusal",
         "The script makes its own mesh, so Mesh/Cell size has no effect. Remove one of the two");
  else if (has_volumes && first_unmeshed(3) != 0)
    gmsh::model::mesh::generate(3);
  write_all(gmsh_protocol::mesh_descriptor, write_mesh(degree, has_volumes));
  _exit(0);
}

template <typename Work>
void guarded(const Work &work) {
  try {
    work();
  } catch (const std::string &message) {
    stop("Error", message);
  } catch (const std::bad_alloc &) {
    stop("Error", "The memory ran out");
  } catch (const std::exception &failure) {
    stop("Error", failure.what());
  }
}

void run_script() {
  // The order 0 shows that the script has set none.
  gmsh::option::setNumber("Mesh.ElementOrder", request.is_like_version_1_0 ? 1 : 0);
  // An error's line is only in the message after it, so the parser goes on.
  constexpr int stop_meshing_on_error = 1;
  gmsh::option::setNumber("General.AbortOnError", stop_meshing_on_error);
  // If Gmsh opens a script, it also runs NAME.opt, and drops most of a last line with no line
  // break. It does neither if another script includes it.
  const int stub = memfd_create("script", MFD_CLOEXEC);
  write_all(stub, "Include GetString(\"prismflow/script\");\n");
  gmsh::onelab::setString("prismflow/script", {request.path});
  const bool is_opened =
      request.is_like_version_1_0 && access((request.path + ".opt").c_str(), F_OK) != 0;
  const std::size_t name = request.path.rfind('/') + 1;
  gmsh::model::add(request.path.substr(name, request.path.rfind('.') - name));
  gmsh::model::setFileName(request.path);
  is_in_script = true;
  std::atexit([] {
    if (!is_in_script)
      _exit(1);
    guarded([] {
      is_in_script = false;
      gmsh::model::occ::synchronize();
      gmsh::model::geo::synchronize();
      finish();
    });
  });
  gmsh::merge(is_opened ? request.path
                        : std::string(gmsh_protocol::stub_directory) + std::to_string(stub));
}

/// OpenCASCADE waits for ever for the rest of a BREP file. A whole one ends with a link to shape 1.
void require_whole_brep() {
  std::ifstream file(request.path);
  std::string last_link;
  for (std::string word; file >> word;)
    if (word == "*")
      last_link.clear();
    else if (last_link.empty())
      last_link = word;
  if (last_link.size() != 2 || last_link[1] != '1' ||
      std::isdigit(static_cast<unsigned char>(last_link[0])) != 0)
    stop("Refusal", "The file is truncated, or it is no BREP file in text form. Export it again");
}

void import_drawing() {
  if (request.kind == "brep")
    require_whole_brep();
  // This call only ever reads shapes; opening the file would run it if it were a script.
  gmsh::vectorpair shapes;
  gmsh::model::occ::importShapes(request.path, shapes, true, request.kind);
  // Faces that touch come with curves of their own.
  if (shapes.size() > 1 && shapes[0].first == 2)
    gmsh::model::occ::removeAllDuplicates();
  gmsh::model::occ::synchronize();
  gmsh::option::setNumber("Mesh.ElementOrder", 0);
  constexpr double cells_on_a_circle = 12;
  gmsh::option::setNumber("Mesh.MeshSizeFromCurvature", cells_on_a_circle);
  if (saved_entities(2).empty())
    return;
  // Gmsh's own choice, a tenth of the diagonal, leaves a long channel one cell wide.
  double area = 0, perimeter = 0;
  gmsh::vectorpair curves;
  gmsh::model::getEntities(curves, 1);
  for (const int surface : saved_entities(2))
    curves.emplace_back(2, surface);
  for (const auto &[dimension, entity] : curves) {
    double measure = 0;
    gmsh::model::occ::getMass(dimension, entity, measure);
    (dimension == 2 ? area : perimeter) += measure;
  }
  const double size = request.cell_size > 0 ? request.cell_size : 2 * area / perimeter / 3;
  gmsh::vectorpair points;
  gmsh::model::getEntities(points, 0);
  gmsh::model::mesh::setSize(points, size);
  gmsh::option::setNumber("Mesh.MeshSizeMax", size);
  // A spline's sharpest bend must not set the size without bound.
  gmsh::option::setNumber("Mesh.MeshSizeMin", size / 100);
}
} // namespace
} // namespace prismflow

int main(const int argc, char **argv) {
  using namespace prismflow;
  namespace protocol = gmsh_protocol;
  if (argc != protocol::n_arguments)
    stop("Error", "This program is started by prismflow");
  // Whatever ends the parent ends this process too.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != std::stoi(argv[protocol::parent]))
    return 1;
  const rlimit no_core = {0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  fcntl(protocol::mesh_descriptor, F_SETFD, FD_CLOEXEC);
  request = {argv[protocol::kind],
             argv[protocol::path],
             static_cast<unsigned int>(std::stoi(argv[protocol::curve_degree])),
             std::stod(argv[protocol::cell_size]),
             std::stod(argv[protocol::most_triangles]),
             std::stoi(argv[protocol::is_like_version_1_0]) != 0,
             std::stoi(argv[protocol::overrides_order]) != 0};
  guarded([] {
    gmsh::initialize(0, nullptr, false);
    log_warnings_and_errors();
    request.kind == "geo" ? run_script() : import_drawing();
    finish();
  });
}
