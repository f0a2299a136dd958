#include "base/checksum.h"
#include "problem/cell_locator.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/problem/stored_flow.h>

namespace prismflow {
namespace {
/// The numbers of a cell before its nodes.
constexpr std::size_t n_head_numbers = 4;

CellMap map_through(const PlaneBasis &basis, const double *nodes) {
  return {basis.shape(), basis.degree(), [&](const Vec2 unit) {
            const auto nearest = std::min_element(
                basis.nodes().begin(), basis.nodes().end(), [&](const Vec2 a, const Vec2 b) {
                  return dot(a - unit, a - unit) < dot(b - unit, b - unit);
                });
            const double *node = nodes + 2 * (nearest - basis.nodes().begin());
            return Vec2{node[0], node[1]};
          }};
}
} // namespace

void StoredFlow::Record::serialize(Archive &archive) {
  std::string names = join(scalar_names, "\n"), sentences = join(warnings, "\n");
  archive.numbers("flow/cells", cells);
  archive.numbers("flow/end velocity", values);
  archive.number("identity/Space degree", degree);
  archive.text("flow/scalars", names);
  archive.text("flow/origin", origin);
  archive.text("flow/warnings", sentences);
  scalar_names = lines_of(names);
  warnings = lines_of(sentences);
}

std::vector<double> StoredFlow::describe_cells(const StaggeredMesh &mesh) {
  std::vector<double> numbers;
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c) {
    const DualCell &cell = mesh.cells[c];
    numbers.insert(numbers.end(), {cell.at_boundary() ? 3. : 4., 1. * cell.map.basis().degree(),
                                   cell.shift.x, cell.shift.y});
    for (const Vec2 node : cell.map.nodes())
      numbers.insert(numbers.end(), {node.x, node.y});
  }
  return numbers;
}

StoredFlow::StoredFlow(Record given)
    : record(std::move(given)),
      last_values(velocity_components.count + record.scalar_names.size()) {
  const auto require = [](const bool holds) {
    if (!holds)
      throw InputError("The stored flow does not fit its mesh.");
  };
  require(record.degree >= 1 && record.degree <= max_space_degree && !record.cells.empty());
  std::vector<CellMap> cells;
  std::vector<Vec2> shifts;
  for (std::size_t at = 0; at < record.cells.size();) {
    const double *head = &record.cells[at];
    require(at + n_head_numbers < record.cells.size() && head[1] >= 1 &&
            head[1] <= max_space_degree);
    const Shape shape = head[0] == 3 ? Shape::triangle : Shape::quadrilateral;
    const PlaneBasis &basis = PlaneBasis::for_geometry(shape, static_cast<unsigned int>(head[1]));
    at += n_head_numbers + 2 * std::size_t(basis.size());
    require(at <= record.cells.size());
    cells.push_back(map_through(basis, head + n_head_numbers));
    if (const Vec2 shift = {head[2], head[3]}; norm(shift) > 0)
      shifts.push_back(shift);
    layout.add_cell(PlaneBasis::for_fields(shape, record.degree).size());
  }
  require(record.values.size() == layout.n_nodes() * last_values.size());
  locator = std::make_unique<CellLocator>(std::move(cells), shifts);
}

StoredFlow::~StoredFlow() = default;

std::optional<Components> StoredFlow::find(const std::string &name) const {
  for (const Field &field : list_fields(record.scalar_names))
    if (field.name == name)
      return field.components;
  return std::nullopt;
}

void StoredFlow::move_to(const Vec2 point) const {
  if (point.x == last_point.x && point.y == last_point.y)
    return;
  const CellLocator::Place place = locator->locate(point);
  std::array<double, PlaneBasis::max_size> shapes;
  PlaneBasis::for_fields(locator->cells[place.cell].basis().shape(), record.degree)
      .evaluate(place.unit, shapes.data());
  const auto n_components = static_cast<unsigned int>(last_values.size());
  const FieldView nodal(layout, n_components, {0, n_components}, record.values.data(),
                        record.values.size());
  for (unsigned int c = 0; c < n_components; ++c) {
    // From the differences, so that a constant stays exact whatever its level.
    const double *values = nodal.at(place.cell, c);
    double change = 0;
    for (std::size_t i = 0; i < nodal.n_nodes(place.cell); ++i)
      change += shapes[i] * (values[i] - values[0]);
    last_values[c] = values[0] + change;
  }
  last_point = point;
  is_covered = place.is_covered;
}

double StoredFlow::value(const Vec2 point, const unsigned int component) const {
  move_to(point);
  return last_values.at(component);
}

bool StoredFlow::covers(const Vec2 point) const {
  move_to(point);
  return is_covered;
}

const Box &StoredFlow::box() const { return locator->box; }

double StoredFlow::checksum() const {
  Checksum sum;
  for (const std::vector<double> *numbers : {&record.cells, &record.values})
    sum.process_bytes(numbers->data(), numbers->size() * sizeof(double));
  return sum.checksum();
}
} // namespace prismflow
