#include "app/varied_constant.h"
#include "parameters/expression_text.h"

#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
void require_used_constant(const Parameters &parameters, const std::string &key,
                           const std::string &name) {
  if (parameters.constants().count(name) == 0)
    parameters.fail(key, "There is no constant ", name,
                    ". Define it in Constants, and use it in the keys that are to vary.");
  const std::vector<std::string> keys = parameters.keys();
  if (std::none_of(keys.begin(), keys.end(), [&](const std::string &other) {
        return other != key &&
               n_mentions(parameters.text(other), name) > (other == "Constants" ? 1U : 0U);
      }))
    parameters.fail(key, "No key uses ", name,
                    ", so all runs would be the same. Use it in the keys that are to vary.");
}

void set_constant(Parameters &parameters, const std::string &name, const double value) {
  std::vector<std::string> definitions;
  for (const std::string &group : split(parameters.text("Constants"), ';'))
    for (const std::string &definition : split(group, ','))
      definitions.push_back(trim(definition.substr(0, definition.find('='))) == name
                                ? name + "=" + exact_text(value)
                                : definition);
  parameters.overwrite("Constants", join(definitions, ", "));
}
} // namespace prismflow
