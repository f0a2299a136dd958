#include "builtin.h"

#include <prismflow/problem/data_table.h>

namespace prismflow {
namespace {
/// The warnings of measured data, over all parts of a resumed run.
class TableUse : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit TableUse(const PostprocessorSetup &setup) : domain(setup.domain) {}

  void summarize(const FlowSolver &, Summary &summary) override {
    for (const std::string &warning : domain.table_warnings())
      summary.warn(warning);
  }

  void serialize(Archive &archive) override {
    // A steady state does not depend on the way to it.
    for (const std::shared_ptr<const DataTable> &table : domain.problem().tables)
      for (std::size_t end = 0; end < 2 && !domain.problem().steady; ++end) {
        double mark = domain.communicator.max(table->overruns[end] ? 1 : 0);
        archive.number(concat("data/", table->name, " ", table->checksum(), "/overrun ", end),
                       mark);
        table->overruns[end] = table->overruns[end] || mark > 0;
      }
  }

private:
  const Domain &domain;
};
} // namespace

PostprocessorKind table_use_kind() { return PostprocessorKind::of<TableUse>(); }
} // namespace prismflow
