#pragma once

#include <prismflow/mesh_input/mesh_elements.h>

#include <cstdint>

namespace prismflow {
/// Side k of a triangle or quadrilateral, as a line of its order.
MeshElements::Cell side_of(const MeshElements::Cell &cell, unsigned int k);

/// The sorted corners of a triangle or quadrilateral, which tell it from others.
std::array<std::size_t, 4> corner_key(const MeshElements::Cell &cell);

/**
 * What every reader fills: nodes, elements of one to three dimensions, and their groups. The groups
 * of lines become boundaries, and those of cells regions. A dimension with no groups takes its
 * entities, the drawing's own curves and surfaces, in their place.
 */
class ElementCollector {
public:
  using Element = MeshElements::Cell;

  void add_node(std::int64_t number, const std::array<double, 3> &point);
  /// The corners come first, then the nodes within each side; any further ones are dropped. Returns
  /// the element's place among those of its dimension.
  std::size_t add_element(unsigned int dimension, Element element);

  const Element &element(const unsigned int dimension, const std::size_t place) const {
    return levels[dimension].elements[place];
  }

  /// The members of a group of dimension 0 are the numbers of nodes.
  void add_to_group(unsigned int dimension, std::size_t element, std::int64_t group);
  void add_to_entity(unsigned int dimension, std::size_t element, std::int64_t entity);
  void name_group(unsigned int dimension, std::int64_t group, const std::string &name);

  bool has_name(const unsigned int dimension, const int group) const {
    return levels[dimension].names.count(group) > 0;
  }

  /// Leaves no groups and no entities.
  void forget_groups();
  /// Gives up the content. A mesh that is one cell thick becomes its lower face.
  MeshElements finish();

private:
  struct Level {
    std::vector<Element> elements;
    std::map<int, std::vector<std::size_t>> groups;
    std::map<int, std::vector<std::size_t>> entities;
    std::map<int, std::string> names;
    bool uses_entities = false;
  };

  /// The plane of a slab's lower face.
  struct Floor {
    unsigned int axis;
    double height;
    double tolerance;
  };

  std::optional<Floor> find_floor() const;
  /// The part of a face or solid that lies on the floor; it may have no corners.
  Element footprint(const Element &element, unsigned int dimension, const Floor &floor) const;
  void lower_to(const Floor &floor);

  MeshElements mesh;
  std::array<Level, 4> levels;
};
} // namespace prismflow
