#pragma once

#include <prismflow/equations/term.h>

namespace prismflow {
/// Given functions of the place, the time and the flow, each on the right-hand side of one
/// component.
class GivenRates : public Term {
public:
  struct Rate {
    unsigned int component;
    const ScalarField *field;
    /// The part that others bear, and what is added to the rest.
    double borne = 0;
    double added = 0;

    bool depends_on_flow() const { return field->depends_on_velocity || field->coupled; }
  };

  GivenRates(const TermSetup &setup, const std::vector<Rate> &rates);

  void set_slab(double start, double duration) override;
  void add(const Vector &fields, Vector &result) const override;

  std::string complaint() const override { return first_complaint; }

private:
  /// At the Gauss points of one cell at one time node: all components of each point in turn.
  void evaluate_flow(const Vector &fields, unsigned int cell, unsigned int k) const;
  void add_integrals(const Rate &rate, unsigned int cell, unsigned int k, double *integrals) const;
  void complain(const Rate &rate, Vec2 point, double time, const double *components) const;

  const TermSetup setup;
  std::size_t n_points;
  std::vector<Rate> fixed;
  std::vector<Rate> following;
  double slab_start = 0;
  double slab_duration = 0;
  /// The integrals of the rates that do not depend on the flow.
  Vector sampled;
  mutable std::vector<double> flow;
  mutable std::string first_complaint;
};
} // namespace prismflow
