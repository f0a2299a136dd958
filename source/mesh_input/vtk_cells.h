#pragma once

#include "mesh_input/element_collector.h"
#include "mesh_input/scanner.h"

namespace prismflow {
/// Adds a cell of a VTK type, which SU2 uses too. Returns its dimension, or 0 for a point, and its
/// place.
std::pair<unsigned int, std::size_t> add_vtk_cell(ElementCollector &mesh, std::size_t number,
                                                  std::int64_t type,
                                                  std::vector<std::size_t> nodes);

using VtkNumberReader = double (*)(Scanner &);

/// Reads binary numbers of a type such as "Int32". Throws an InputError for an unknown one.
VtkNumberReader vtk_number_reader(const std::string &type);

/// The arrays of an unstructured grid, in either of VTK's formats.
struct VtkGrid {
  std::vector<double> points;
  std::vector<double> connectivity;
  /// Where each cell ends in `connectivity`.
  std::vector<double> ends;
  std::vector<double> types;

  /// Offers an array of one number for each cell. The groups are the first with a name that mesh
  /// generators use for them, or else the first of whole numbers.
  void offer_groups(const std::string &name, bool has_integer_type, std::vector<double> values);
  MeshElements elements() const;

private:
  std::vector<double> groups;
  std::string groups_name;
  std::size_t groups_rank = SIZE_MAX;
};
} // namespace prismflow
