#pragma once

#include <prismflow/flow/flow_solver.h>
#include <prismflow/io/output_directory.h>
#include <prismflow/io/summary.h>
#include <prismflow/parameters/parameters.h>

namespace prismflow {
/// What a postprocessor is built from. All of it outlives the postprocessor.
struct PostprocessorSetup {
  const Parameters &parameters;
  const Domain &domain;
  OutputDirectory &output;
};

/**
 * One kind of result. All calls are collective.
 *
 * A derived class has a `static void declare_parameters(Parameters &)` and a constructor from a
 * PostprocessorSetup. That checks the parameters and declares tables, but writes nothing: it also
 * runs under `--check`.
 *
 * An adaptive run makes it anew on each mesh, as a resumed run does: what it has accumulated passes
 * through serialize(), which must then hold no Archive::field.
 */
class Postprocessor {
public:
  virtual ~Postprocessor() = default;

  /// Sees the initial state of a new run, or the restored state of a resumed one.
  virtual void start(const FlowSolver &, bool /*is_resumed*/) {}

  /// Sees each slab. Of a steady run it sees the converged state only.
  virtual void after_slab(const FlowSolver &) {}

  /// Sees the last state of a run that finished or failed, but not of an interrupted one.
  virtual void finish(const FlowSolver &) {}

  /// Reports on the last state of any run.
  virtual void summarize(const FlowSolver &, Summary &) {}

  /// Saves or restores whatever has accumulated.
  virtual void serialize(Archive &) {}
};

/// How the program learns of a postprocessor class.
struct PostprocessorKind {
  void (*declare_parameters)(Parameters &);
  std::unique_ptr<Postprocessor> (*create)(const PostprocessorSetup &);

  template <typename Class>
  static PostprocessorKind of() {
    return {&Class::declare_parameters,
            [](const PostprocessorSetup &setup) -> std::unique_ptr<Postprocessor> {
              return std::make_unique<Class>(setup);
            }};
  }
};

/// Those that come with prismflow.
std::vector<PostprocessorKind> builtin_postprocessors();
} // namespace prismflow
