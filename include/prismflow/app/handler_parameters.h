#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/problem/problem.h>

#include <deal.II/base/parameter_handler.h>

#include <filesystem>
#include <set>

namespace prismflow {
/**
 * The keys of a Problem, in the dealii::ParameterHandler of another program:
 *
 *     const HandlerParameters flow(handler, HandlerParameters::boundaries_in("case.prm"));
 *     handler.parse_input("case.prm");
 *     FlowSolver solver(flow.read_problem(handler, Communicator(), notes));
 *
 * The file then follows deal.II's rules: letter case matters, and paths are relative to the working
 * directory.
 */
class HandlerParameters {
public:
  /// The NAMES of each `subsection Boundary NAMES` in a file and those that it includes. `within`
  /// are the subsections around the problem's.
  static std::vector<std::string> boundaries_in(const std::filesystem::path &file,
                                                const std::vector<std::string> &within = {});

  /// Likewise the NAME of each `subsection Scalar NAME`.
  static std::vector<std::string> scalars_in(const std::filesystem::path &file,
                                             const std::vector<std::string> &within = {});

  /// And the NAMES of each `subsection Body NAMES`.
  static std::vector<std::string> bodies_in(const std::filesystem::path &file,
                                            const std::vector<std::string> &within = {});

  /// Declares the keys in the handler's current subsection, with `subsection Boundary NAMES` for
  /// each of `boundaries`. Each of those is a condition, even if the file leaves it out; likewise
  /// each of `scalars` is a field, and each of `bodies` a body.
  HandlerParameters(dealii::ParameterHandler &handler, std::vector<std::string> boundaries,
                    std::vector<std::string> scalars = {}, std::vector<std::string> bodies = {});

  /// The handler must be in the same subsection again. Reads the mesh, and throws an InputError for
  /// a mistake. Adds to `notes` what the user should know. Collective.
  Problem read_problem(const dealii::ParameterHandler &handler, const Communicator &communicator,
                       std::vector<std::string> &notes) const;

private:
  /// For "Boundary", "Scalar" and "Body", what follows that word in each subsection.
  std::map<std::string, std::vector<std::string>> instances;
  /// The sections and names that were set. The handler's actions fill it, and may outlive this.
  std::shared_ptr<std::set<std::pair<std::string, std::string>>> given;
};
} // namespace prismflow
