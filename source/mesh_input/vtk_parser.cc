#include "mesh_input/formats.h"
#include "mesh_input/scanner.h"
#include "mesh_input/vtk_cells.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

namespace prismflow {
namespace {
/// VTK's legacy format, as text or binary, up to version 5.1.
class VtkParser {
public:
  explicit VtkParser(const std::string_view bytes) : in(bytes) {}

  MeshElements parse() {
    in.rest_of_line();
    in.rest_of_line();
    in.swaps_bytes = in.is_binary = fold_case(in.word()) == "binary";
    while (!in.at_end()) {
      const Scanner::Fields head = in.fields(1);
      in.section = to_utf8(head[0].substr(0, 40));
      read_section(fold_case(head[0]), head);
    }
    return grid.elements();
  }

private:
  void read_section(const std::string &keyword, const Scanner::Fields &head) {
    const auto entry = [&](const std::size_t i) {
      if (i >= head.size())
        in.fail("The heading is incomplete");
      return head[i];
    };
    const auto count = [&](const std::size_t i) {
      return static_cast<double>(in.to_integer(entry(i)));
    };
    static const std::map<std::string, double> widths = {
        {"vectors", 3}, {"normals", 3}, {"tensors", 9}, {"global_ids", 1}, {"pedigree_ids", 1}};
    static const std::map<std::string, double> polydata_types = {
        {"vertices", 2}, {"lines", 4}, {"polygons", 7}, {"triangle_strips", 6}};
    if (keyword == "dataset") {
      if (const std::string kind = fold_case(entry(1));
          kind != "unstructured_grid" && kind != "polydata")
        throw InputError(concat("This VTK file holds a ", to_utf8(entry(1).substr(0, 40)),
                                ". Save it as an unstructured grid."));
    } else if (keyword == "points")
      grid.points = array(3 * count(1), entry(2));
    else if (keyword == "cells")
      read_cells(count(1), count(2));
    else if (polydata_types.count(keyword) > 0) {
      read_cells(count(1), count(2));
      grid.types.resize(grid.ends.size(), polydata_types.at(keyword));
    } else if (keyword == "cell_types")
      grid.types = array(count(1), "int");
    else if (keyword == "cell_data" || keyword == "point_data") {
      is_cell_data = keyword == "cell_data";
      n_tuples = count(1);
    } else if (keyword == "scalars") {
      if (in.is_binary || fold_case(in.peek()) == "lookup_table")
        in.fields(1);
      read_data(entry(1), head.size() > 3 ? count(3) : 1, n_tuples, entry(2));
    } else if (keyword == "field")
      read_field(count(2));
    else if (widths.count(keyword) > 0)
      array(widths.at(keyword) * n_tuples, entry(2));
    else if (keyword == "texture_coordinates")
      array(count(2) * n_tuples, entry(3));
    else if (keyword == "color_scalars" || keyword == "lookup_table")
      array(count(2) * (keyword == "lookup_table" ? 4 : n_tuples), "unsigned_char");
    else if (keyword == "metadata")
      skip_metadata();
    else
      in.fail("The keyword is unknown");
  }

  void skip_metadata() {
    while (!trim(in.rest_of_line()).empty())
      ;
  }

  void read_cells(const double n_cells, const double n_entries) {
    const auto before = static_cast<double>(grid.connectivity.size());
    // Looking ahead would pass over binary numbers that look like blanks.
    if (Scanner ahead = in; ahead.peek() == "OFFSETS") {
      const std::vector<double> offsets = array(n_cells, in.fields(2)[1]);
      for (std::size_t c = 1; c < offsets.size(); ++c)
        grid.ends.push_back(before + offsets[c]);
      const std::vector<double> nodes = array(n_entries, in.fields(2)[1]);
      grid.connectivity.insert(grid.connectivity.end(), nodes.begin(), nodes.end());
      return;
    }
    const std::vector<double> entries = array(n_entries, "int");
    for (auto at = entries.begin(); at != entries.end();) {
      const double n_nodes = *at++;
      if (!(n_nodes >= 0 && n_nodes <= static_cast<double>(entries.end() - at)))
        in.fail("A cell has more nodes than announced");
      const auto first = std::exchange(at, at + static_cast<std::ptrdiff_t>(n_nodes));
      grid.connectivity.insert(grid.connectivity.end(), first, at);
      grid.ends.push_back(static_cast<double>(grid.connectivity.size()));
    }
  }

  void read_field(const double n_arrays) {
    for (std::int64_t i = 0; static_cast<double>(i) < n_arrays; ++i) {
      if (in.peek() == "METADATA")
        skip_metadata();
      const Scanner::Fields head = in.fields(4);
      read_data(head[0], in.to_real(head[1]), in.to_real(head[2]), head[3]);
    }
  }

  void read_data(const std::string_view name, const double n_components, const double n,
                 const std::string_view type) {
    std::vector<double> values = array(n_components * n, type);
    if (is_cell_data && n_components == 1)
      grid.offer_groups(std::string(name), type != "float" && type != "double", std::move(values));
  }

  /// Nothing is reserved, so a wrong count costs no memory. A word that is no number gives NaN.
  std::vector<double> array(const double n, const std::string_view type_name) {
    static const std::map<std::string, std::string> types = {{"float", "Float32"},
                                                             {"double", "Float64"},
                                                             {"char", "Int8"},
                                                             {"signed_char", "Int8"},
                                                             {"unsigned_char", "UInt8"},
                                                             {"short", "Int16"},
                                                             {"unsigned_short", "UInt16"},
                                                             {"int", "Int32"},
                                                             {"vtkidtype", "Int32"},
                                                             {"vtktypeint32", "Int32"},
                                                             {"unsigned_int", "UInt32"},
                                                             {"vtktypeuint32", "UInt32"},
                                                             {"long", "Int64"},
                                                             {"vtktypeint64", "Int64"},
                                                             {"unsigned_long", "UInt64"},
                                                             {"vtktypeuint64", "UInt64"}};
    const auto type = types.find(fold_case(type_name));
    const VtkNumberReader read =
        in.is_binary
            ? vtk_number_reader(type == types.end() ? std::string(type_name) : type->second)
            : nullptr;
    std::vector<double> values;
    while (static_cast<double>(values.size()) < n)
      values.push_back(in.is_binary ? read(in) : to_number(in.word()).value_or(NAN));
    return values;
  }

  Scanner in;
  VtkGrid grid;
  bool is_cell_data = false;
  double n_tuples = 0;
};
} // namespace

MeshElements parse_vtk(const std::string_view bytes) { return VtkParser(bytes).parse(); }
} // namespace prismflow
