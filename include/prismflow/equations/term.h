#pragma once

#include <prismflow/equations/time_basis.h>
#include <prismflow/operators/mass.h>
#include <prismflow/problem/domain.h>

namespace prismflow {
class Parameters;

/// What a term is built from. All of it outlives the term.
struct TermSetup {
  const Domain &domain;
  const Discretization &discretization;
  const DualGeometry &geometry;
  const VelocityMass &mass;
  const TimeBasis &time;
  /// A term sees the fields less these.
  const Offsets &offsets;
};

/**
 * One piece of physics on the right-hand side of the equations on the dual mesh. The sweeps treat
 * it explicitly, and the steady solver differentiates it numerically; so it may couple components
 * and time nodes, but a cell only to its neighbours.
 */
class Term {
public:
  virtual ~Term() = default;

  /// Called before the term is used in a slab. A steady problem has the duration 0.
  virtual void set_slab(double /*start*/, double /*duration*/) {}

  /// Adds the integrals of the term times each test function, at each time node of `fields`.
  virtual void add(const Vector &fields, Vector &result) const = 0;

  /// If the term has failed on this rank in this slab, sentences that say where and why.
  virtual std::string complaint() const { return ""; }
};

/// How the program learns of a class of term: it declares its own keys, reads them into the
/// problem, and says whether a problem needs it.
struct TermKind {
  void (*declare_parameters)(Parameters &);
  void (*read_parameters)(const Parameters &, Problem &);
  /// Null if the problem does not need the term.
  std::unique_ptr<Term> (*create)(const TermSetup &);

  template <typename Class>
  static TermKind of() {
    return {&Class::declare_parameters, &Class::read_parameters,
            [](const TermSetup &setup) -> std::unique_ptr<Term> {
              return Class::is_needed(setup) ? std::make_unique<Class>(setup) : nullptr;
            }};
  }
};

/// Those that come with prismflow.
std::vector<TermKind> builtin_terms();
} // namespace prismflow
