#include "app/body_parameters.h"

#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Empty if it is the constant zero.
ScalarField unless_zero(const ScalarField &field) {
  return field && !field.depends_on_time && !field.depends_on_place && field({}, 0) == 0
             ? ScalarField()
             : field;
}

/// For x, y and the rotation.
std::array<ScalarField, 3> read_triple(const Parameters &parameters, const std::string &key) {
  std::array<ScalarField, 3> fields;
  const std::vector<std::string> texts = split(parameters.text(key), ';');
  if (parameters.has(key) && texts.size() != fields.size())
    parameters.fail(key, "Give three values, for x, y and the rotation, as in 0; 1; 0.");
  for (std::size_t d = 0; parameters.has(key) && d < fields.size(); ++d)
    fields[d] = unless_zero(parameters.expression(key, texts[d]));
  return fields;
}

BodyVector read_numbers(const Parameters &parameters, const std::string &key) {
  const std::array<ScalarField, 3> fields = read_triple(parameters, key);
  for (const ScalarField &field : fields)
    if (field && (field.depends_on_time || field.depends_on_place))
      parameters.fail(key, "These are numbers, and cannot use x, y or t.");
  return {fields[0]({}, 0), fields[1]({}, 0), fields[2]({}, 0)};
}

Body read_body(const Parameters &parameters, const std::string &section, Problem &problem) {
  const auto key = [&](const std::string &name) { return section + "/" + name; };
  Body body = {Parameters::names(unescape_value(section.substr(section.find(' '))))};
  body.origin = parameters.origin(section);
  const VectorField shift = parameters.vector_field(key("Displacement"));
  body.displacement = {unless_zero(shift[0]), unless_zero(shift[1]),
                       unless_zero(parameters.scalar_field(key("Rotation")))};
  const std::vector<std::vector<double>> pivots = parameters.rows(key("Pivot"), 2);
  if (pivots.size() != 1)
    parameters.fail(key("Pivot"), "Give one point, as in 0.25, 0.");
  body.pivot = {pivots[0][0], pivots[0][1]};
  const std::vector<std::string> directions = {"x", "y", "rotation"};
  for (const std::string &name : Parameters::names(parameters.text(key("Free"))))
    if (const auto found = std::find(directions.begin(), directions.end(), fold_case(name));
        found != directions.end())
      body.is_free[found - directions.begin()] = true;
    else
      parameters.fail(key("Free"), "\"", name,
                      "\" is none of x, y and rotation. Separate those by commas.");
  body.inertia = {parameters.non_negative(key("Mass")), parameters.non_negative(key("Mass")),
                  parameters.non_negative(key("Inertia"))};
  for (const auto &[name, is_free] :
       {std::pair("Mass", body.is_free[0] || body.is_free[1]), {"Inertia", body.is_free[2]}})
    if (is_free && !parameters.is_set(key(name)))
      problem.warnings.push_back(
          concat(body.origin, "There is no ", name, ", so it is 0. Set it, if only to 0."));
  body.stiffness = read_numbers(parameters, key("Stiffness"));
  body.damping = read_numbers(parameters, key("Damping"));
  body.load = read_triple(parameters, key("Load"));
  return body;
}
} // namespace

void declare_body_parameters(Parameters &p) {
  p.declare("Body/Displacement", "",
            "Each such subsection lists boundaries that move as one: see [Motion](motion.md). This "
            "is how far they are from their place in the mesh, as in `0.1*sin(t); 0`.");
  p.declare("Body/Rotation", "",
            "The angle in radians, anticlockwise about the pivot. It may use `t`.");
  p.declare("Body/Pivot", "0, 0",
            "A point in the mesh that moves with the body. It is the centre of mass, and torques "
            "are about it.");
  p.declare("Body/Free", "",
            "Of `x, y, rotation`, those that follow from the loads. They start at rest.");
  p.declare("Body/Mass", "0", "Per depth, or in an axisymmetric run the whole.");
  p.declare("Body/Inertia", "0", "The moment of inertia about the pivot, per depth.");
  p.declare("Body/Stiffness", "",
            "Springs in x, y and the rotation, as in `0; 2; 0`. They are slack at the start.");
  p.declare("Body/Damping", "", "Likewise dampers.");
  p.declare("Body/Load", "",
            "Likewise the forces and the torque from outside the fluid, such as the weight. They "
            "may use `t`.");
}

void read_body_parameters(const Parameters &parameters, Problem &problem) {
  for (const std::string &section : parameters.instances_of("Body"))
    problem.bodies.push_back(read_body(parameters, section, problem));
}
} // namespace prismflow
