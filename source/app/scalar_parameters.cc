#include "app/scalar_parameters.h"
#include "parameters/expression_text.h"

#include <prismflow/base/text.h>

namespace prismflow {
namespace {
/// Reads `inlet: 1; left, right: sin(t)` into this member of a condition for each part.
void read_conditions(const Parameters &parameters, const std::string &key,
                     ScalarField Scalar::Condition::*member, Scalar &scalar) {
  for (const std::string &part : split(parameters.text(key), ';')) {
    const std::vector<std::string> sides = split(part, ':');
    if (sides.empty())
      continue;
    const std::string value = join({sides.begin() + 1, sides.end()}, ":");
    if (sides[0].empty() || value.empty() || sides[0].find('?') != std::string::npos)
      parameters.fail(
          key, "\"", part,
          "\" is not of the form boundary: value. Write as in inlet: 1; left, right: 0.");
    Scalar::Condition &condition = scalar.boundaries.emplace_back();
    condition.names = Parameters::names(sides[0]);
    condition.*member = parameters.expression(key, value);
    condition.origin = parameters.origin(key);
  }
}

Scalar read_scalar(const Parameters &parameters, const std::string &section) {
  const std::string name = section.substr(section.find(' ') + 1);
  if (fold_case(name) == "temperature")
    parameters.fail(
        section,
        "The temperature has keys of its own. Use subsection Temperature, or another name.");
  if (!is_name(name) || with_pi({}).count(name) > 0)
    parameters.fail(section, "\"", name,
                    "\" cannot name a scalar. Give each a subsection, and a name of letters, "
                    "digits and _, but not x, y, t, u, v or pi.");
  Scalar scalar = {name, parameters.non_negative(section + "/Diffusivity"),
                   parameters.scalar_field(section + "/Initial value")};
  read_conditions(parameters, section + "/Boundary values", &Scalar::Condition::value, scalar);
  read_conditions(parameters, section + "/Boundary fluxes", &Scalar::Condition::flux, scalar);
  return scalar;
}
} // namespace

void declare_scalar_parameters(Parameters &p) {
  p.declare("Temperature/Diffusivity", "",
            "If set, a temperature is transported with this diffusivity.");
  p.declare("Temperature/Initial value", "",
            "Zero if empty. Fluid that enters through a boundary with no Temperature brings this "
            "value too.");
  p.declare(
      "Scalar/Diffusivity", "0",
      "Each such subsection adds a field that the flow carries, and that diffuses at this rate.");
  p.declare(
      "Scalar/Initial value", "",
      "Zero if empty. Fluid that enters through a boundary with no value brings this one too.");
  p.declare("Scalar/Boundary values", "",
            "Given values by the boundaries' names, as in `inlet: 1; left, right: sin(t)`.");
  p.declare("Scalar/Boundary fluxes", "",
            "Likewise what diffuses into the fluid, per length. Nothing does through a boundary in "
            "neither list.");
}

void read_scalar_parameters(const Parameters &parameters, Problem &problem) {
  if (parameters.has("Temperature/Diffusivity"))
    problem.temperature = Temperature{parameters.non_negative("Temperature/Diffusivity"),
                                      parameters.scalar_field("Temperature/Initial value")};
  else if (const std::string key = "Temperature/Initial value"; parameters.has(key))
    parameters.fail(key, "This has no effect without a temperature. Set Temperature/Diffusivity, "
                         "or remove the line.");
  for (const std::string &section : parameters.scalar_sections())
    problem.more_scalars.push_back(read_scalar(parameters, section));
}
} // namespace prismflow
