#include "equations/builtin_terms.h"

namespace prismflow {
std::vector<TermKind> builtin_terms() {
  return {body_force_kind(), given_pressure_kind(), buoyancy_kind(), sources_kind(),
          swirl_forces_kind()};
}
} // namespace prismflow
