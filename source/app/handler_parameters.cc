#include "parameters/handler_input.h"

#include <prismflow/app/handler_parameters.h>
#include <prismflow/app/problem_parameters.h>
#include <prismflow/base/text.h>

namespace prismflow {
namespace {

/// `open` are the subsections around the file.
void find_instances(const std::string &prefix, const std::filesystem::path &file,
                    const std::vector<std::string> &within, std::vector<std::string> open,
                    const unsigned int depth, std::vector<std::string> &found) {
  if (depth > max_include_depth)
    throw InputError(concat(file.string(), ": The includes are nested more than ",
                            max_include_depth, " deep. Does a file include itself?"));
  for (const Statement &statement : statements_of(read_file(file, "parameter file")))
    if (statement.continues_comment)
      continue;
    else if (statement.kind == Statement::Kind::include)
      find_instances(prefix, statement.name, within, open, depth + 1, found);
    else if (statement.kind == Statement::Kind::end && !open.empty())
      open.pop_back();
    else if (statement.kind == Statement::Kind::subsection) {
      if (open == within && statement.name.rfind(prefix, 0) == 0)
        found.push_back(statement.name.substr(prefix.size()));
      open.push_back(statement.name);
    }
}

std::vector<std::string> distinct_instances(const std::string &prefix,
                                            const std::filesystem::path &file,
                                            const std::vector<std::string> &within) {
  std::vector<std::string> found, distinct;
  find_instances(prefix, file, within, {}, 0, found);
  std::set<std::string> seen;
  std::copy_if(found.begin(), found.end(), std::back_inserter(distinct),
               [&](const std::string &names) { return seen.insert(names).second; });
  return distinct;
}

/// Calls visit(section, declaration) for each key of a problem with these instances of the
/// patterns.
template <typename Visitor>
void visit_keys(const std::map<std::string, std::vector<std::string>> &instances,
                const Visitor &visit) {
  Parameters parameters;
  declare_problem_parameters(parameters);
  for (const Parameters::Declaration &entry : parameters.declared())
    if (instances.count(entry.section) == 0)
      visit(entry.section, entry);
    else
      for (const std::string &names : instances.at(entry.section))
        visit(entry.section + " " + names, entry);
}
} // namespace

std::vector<std::string> HandlerParameters::boundaries_in(const std::filesystem::path &file,
                                                          const std::vector<std::string> &within) {
  return distinct_instances("Boundary ", file, within);
}

std::vector<std::string> HandlerParameters::scalars_in(const std::filesystem::path &file,
                                                       const std::vector<std::string> &within) {
  return distinct_instances("Scalar ", file, within);
}

std::vector<std::string> HandlerParameters::bodies_in(const std::filesystem::path &file,
                                                      const std::vector<std::string> &within) {
  return distinct_instances("Body ", file, within);
}

HandlerParameters::HandlerParameters(dealii::ParameterHandler &handler,
                                     std::vector<std::string> boundaries,
                                     std::vector<std::string> scalars,
                                     std::vector<std::string> bodies)
    : instances{{"Boundary", std::move(boundaries)},
                {"Scalar", std::move(scalars)},
                {"Body", std::move(bodies)}},
      given(std::make_shared<decltype(given)::element_type>()) {
  visit_keys(instances, [&](const std::string &section, const Parameters::Declaration &entry) {
    if (!section.empty())
      handler.enter_subsection(section);
    if (entry.choices.empty())
      handler.declare_entry(entry.name, entry.default_value, dealii::Patterns::Anything(),
                            entry.documentation);
    else
      handler.declare_entry(entry.name, entry.default_value,
                            dealii::Patterns::Selection(entry.choices), entry.documentation);
    handler.add_action(entry.name, [keys = given, section, name = entry.name](const std::string &) {
      keys->emplace(section, name);
    });
    if (!section.empty())
      handler.leave_subsection();
  });
  // Each action has just run for its default.
  given->clear();
}

Problem HandlerParameters::read_problem(const dealii::ParameterHandler &handler,
                                        const Communicator &communicator,
                                        std::vector<std::string> &notes) const {
  Parameters parameters;
  declare_problem_parameters(parameters);
  const std::filesystem::path source = "ParameterHandler";
  visit_keys(instances, [&](const std::string &section, const Parameters::Declaration &) {
    if (!section.empty() && !handler.subsection_path_exists({section}))
      throw std::logic_error("Enter the subsection in which the problem's keys were declared.");
  });
  visit_keys(instances, [&](const std::string &section, const Parameters::Declaration &entry) {
    const std::string value =
        section.empty() ? handler.get(entry.name) : handler.get({section}, entry.name);
    // The handler runs no action for a value with a brace.
    const bool is_given = given->count({section, entry.name}) > 0 || value != entry.default_value;
    parameters.set({section, is_given ? entry.name : "", escape_value(value), source, 0, 0});
  });
  return prismflow::read_problem(parameters, communicator, notes);
}
} // namespace prismflow
