#include "../support/problems.h"

#include <prismflow/parameters/table_file.h>

namespace prismflow::testing {
namespace {
DataTable table_of(const std::string &text) { return parse_table("f", text, "f.csv"); }

/// A million rows over the unit interval.
std::shared_ptr<const DataTable>
long_table(const std::function<double(std::size_t row, double t)> &value) {
  std::vector<double> times, values;
  for (std::size_t row = 0; row <= 1000000; ++row) {
    times.push_back(1e-6 * static_cast<double>(row));
    values.push_back(value(row, times.back()));
  }
  return std::make_shared<const DataTable>("f", times, values);
}

/// A periodic box, whose velocity is the integral of the force.
std::unique_ptr<FlowSolver> pushed_by(const std::string &force,
                                      const std::shared_ptr<const DataTable> &table) {
  Problem problem;
  problem.mesh = random_mesh(1, 3);
  problem.space_degree = 1;
  problem.boundaries = doubly_periodic();
  problem.tables = {table};
  problem.body_force[0] = parse_expression(force, {}, Variables::space_time, {problem.tables});
  return solved(problem);
}
} // namespace

TEST(Tables, AreReadAsSpreadsheetsAndLoggersWriteThem) {
  for (const char *text :
       {"0,-1.5\n2,1234.5", "t;f\r\n0;-1,5\r\n;\r\n2;1234,5\r\n", "0;-1,5\r2;1.234,5\r",
        "0,\"-1.5\"\n2,\"1,234.5\"\n", "\"0\",\"-1,5\"\n\"2\",\"1234,5\"\n",
        "Run 3 of 2026\nSamples\t2\n\nt\tf\n0\t-1,5\n2\t1 234,5\nEnd of data\n",
        "  0  -1,5 # first\n\t2 1234,5\n", "sep=|\n0|-15D-1\n2|+1.2345E3\n",
        ",,,\n,t,f,\n,0,-1.5,\n,2,1234.5,\n", "2, 1234.5\n2, 1234.5\n% falling\n0, -1.5\n",
        "\uFEFF0;\u22121.5\n2;1'234.5\n", "t [\xB5s];f\n0;-1,500\n2,000;1234,500\n"}) {
    const DataTable table = table_of(text);
    EXPECT_EQ(table.value(-1), -1.5) << text;
    EXPECT_EQ(table.value(1), 616.5) << text;
    EXPECT_EQ(table.value(3), 1234.5) << text;
  }
  EXPECT_EQ(table_of("0;0,5\n1.000;1.234.567\n").value(1000), 1234567);
  EXPECT_EQ(table_of("0,0\n1.000,1.234\n").value(1), 1.234);
}

TEST(Tables, WhatIsWrongOrAmbiguousIsRefusedWithItsLine) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {"0;0\n1;1,234\n", {"f.csv:2", "thousands"}},
      {"0;0\n1;1.234\n", {"f.csv:2", "thousands"}},
      {"0;0,5\n1;1.234\n", {"f.csv:2", "thousands"}},
      {"0;0,5\n1;1.5\n", {"f.csv:2", "decimal mark"}},
      {"0,0,1,5\n1,0,2,5\n", {"f.csv:1", "4 columns"}},
      {"t,f\n0,n/a\n1,1\n2,2\n", {"f.csv:2", "n/a"}},
      {"0,0\n1,\n2,2\n", {"f.csv:2", "one number"}},
      {"0,\n1,1\n2,2\n", {"f.csv:1", "one number"}},
      {"0;0\n0,5\n2;2\n", {"f.csv:2", "one number"}},
      {"0,0\n1,NaN\n2,2\n", {"f.csv:2", "NaN"}},
      {"0 0\n1 #N/A\n2 2\n", {"f.csv:2", "#N/A"}},
      {"0,0\npause\n2,2\n", {"f.csv:2", "between"}},
      {"0,0\n1,1\n2;2\n", {"f.csv:3", "separated"}},
      {"0,0\n1,1\n1,2\n", {"f.csv:3", "second value"}},
      {"0,0\n2,1\n1,2\n3,3\n", {"f.csv:3", "order"}},
      {"t,f\n0,0\n", {"f.csv", "one row"}},
      {"", {"f.csv", "no row"}}};
  for (const auto &entry : cases)
    EXPECT_TRUE(refuses([&] { table_of(entry.first); }, entry.second)) << entry.first;
}

TEST(Tables, StepsSeeASpikeOfOneRowInAMillion) {
  const auto table =
      long_table([](const std::size_t row, const double t) { return row == 314159 ? 2e5 : t; });
  // The square covers the spike at the pace 2 sqrt(0.314159).
  const double spike = 1e-6 * (2e5 - 0.314159);
  for (const auto &[force, integral] : {std::pair("f(t)", 0.5 + spike),
                                        {"f(mod(3*t, 1))", 0.5 + spike},
                                        {"f(1 - t)", 0.5 + spike},
                                        {"f(t^2)", 1. / 3 + spike / (2 * std::sqrt(0.314159))}}) {
    const auto solver = pushed_by(force, table);
    EXPECT_NEAR(solver->values_at({0.4, 0.3}).velocity.x, integral, 1e-6) << force;
    EXPECT_LT(solver->state().n_steps, 150) << force;
    EXPECT_TRUE(solver->domain().table_warnings().empty()) << force;
  }
}

TEST(Tables, StepsDoNotFollowNoiseOrRounding) {
  std::mt19937 generator(1);
  for (const double deviation : {0., 1e-3, 0.1}) {
    const auto table = long_table([&](std::size_t, const double t) {
      return std::round(1000 * (std::sin(10 * t) +
                                deviation * std::normal_distribution<double>()(generator))) /
             1000;
    });
    const auto solver = pushed_by("f(t)", table);
    EXPECT_NEAR(solver->values_at({0.4, 0.3}).velocity.x, (1 - std::cos(10)) / 10,
                std::max(3e-4, deviation));
    EXPECT_LT(solver->state().n_steps, 200);
    EXPECT_EQ(solver->domain().table_warnings().size(), deviation > 0.01 ? 1 : 0);
  }
}

TEST(Tables, ModIsNeverNegativeAndAConstantMayHaveItsName) {
  EXPECT_EQ(evaluate_number("mod(-0.25, 1) + mod(7, 2)", {}), 1.75);
  EXPECT_EQ(evaluate_number("2*mod", parse_constants("mod=4")), 8);
}
} // namespace prismflow::testing
