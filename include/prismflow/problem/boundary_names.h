#pragma once

#include <prismflow/problem/problem.h>

namespace prismflow {
bool is_default(const std::string &name);

/// The groups with this name, or else with it in another case, or else with this number. Throws if
/// there are none.
std::vector<unsigned int> find_groups(const std::vector<BoundaryGroup> &groups,
                                      const std::string &name);

/// The condition for edges in these groups, or no_index. Throws if two conditions claim them.
unsigned int find_condition(const std::vector<BoundaryGroup> &groups,
                            const std::vector<BoundaryCondition> &conditions,
                            const std::vector<unsigned int> &edge_groups);

/// The edges under each condition. Throws for a name that the mesh lacks and an edge with no
/// condition.
std::vector<std::vector<Edge>>
edges_of_conditions(const TriangleMesh &mesh, const std::vector<BoundaryCondition> &conditions);
} // namespace prismflow
