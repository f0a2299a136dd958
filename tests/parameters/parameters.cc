#include "../support/scratch_directory.h"
#include "parameters/expression_text.h"

#include <prismflow/app/handler_parameters.h>
#include <prismflow/app/problem_parameters.h>
#include <prismflow/flow/flow_solver.h>

#include <gtest/gtest.h>

namespace prismflow::testing {
namespace {
Parameters parsed(const std::string &text) {
  Parameters parameters;
  declare_problem_parameters(parameters);
  parameters.parse(text, "case.prm");
  return parameters;
}

template <typename Work>
std::string refusal_of(const Work &work) {
  try {
    work();
  } catch (const InputError &error) {
    return error.what();
  }
  return "no refusal";
}

TEST(ParameterFiles, CommentsAndContinuedLines) {
  for (const auto &[text, value] : {std::pair("set Constants = a \\\n # b \\\n c", "a"),
                                    {"set Constants = a\n# set Constants = b \\\n c \\\n d", "a"},
                                    {"set Constants = a \\ # why\n b", "a b"},
                                    {"# a path C:\\\nset Constants = a", "a"},
                                    {"set Constants = a\\#1 # b", "a#1"},
                                    {"set Constants = a\nSET constants = {b}\\", "{b}"}})
    EXPECT_EQ(parsed(text).text("Constants"), value) << text;
}

TEST(ParameterFiles, KnowWhatIsSet) {
  const Parameters parameters =
      parsed("subsection flow\n set viscosity = 1\nend\nsubsection Boundary a\\#1\nend");
  EXPECT_TRUE(parameters.is_set("Flow/Viscosity"));
  EXPECT_FALSE(parameters.is_set("Flow/Convection"));
  EXPECT_FALSE(parameters.is_set("Boundary a\\#1/Type"));
  EXPECT_EQ(parsed(parameters.print()).boundary_sections(), parameters.boundary_sections());
}

TEST(ParameterFiles, TheHandlersErrorsGetOurWords) {
  for (const auto &[text, message] :
       {std::pair("\nend", "case.prm:2: This end closes no subsection"),
        {"subsectoin Flow\nset Viscosity = 1", "case.prm:1: Cannot read"},
        {"subsection Flow\nset Viscosity\nend", "case.prm:2: Cannot read"},
        {"subsection Flow\nset = 1\nend", "case.prm:2: Cannot read"},
        {"\nsubsection Flow\n", "case.prm:2: The subsection Flow has no end"},
        {"subsection Time\nset Steady = {true}\nend", "case.prm:2: Time/Steady"}})
    EXPECT_EQ(refusal_of([&, text = text] { parsed(text); }).rfind(message, 0), 0) << text;
}

TEST(ParameterFiles, AZeroByteIsShown) {
  EXPECT_NE(refusal_of([] {
              parsed(std::string("set Const") + '\0' + "ants = a=1");
            }).find("Const\\0ants"),
            std::string::npos);
}

TEST(ParameterFiles, EntriesKeepTheirSpellingAndLine) {
  const std::vector<ParameterEntry> entries =
      parse_parameter_text("set a = 1\nsubsection S t\n\n set A = x \\# y # z\n set A =\nend", "f");
  std::string found;
  for (const ParameterEntry &entry : entries)
    found += concat(entry.line, "|", entry.section, "|", entry.key, "|", entry.value, "\n");
  EXPECT_EQ(found, "1||a|1\n2|S t||\n4|S t|A|x \\# y\n5|S t|A|\n");
}

TEST(Expressions, KnowWhatTheyUse) {
  EXPECT_FALSE(
      parse_expression("exp(t) + xy", {{"xy", 1}}, Variables::space_time).depends_on_place);
  EXPECT_TRUE(parse_expression("2*y", {}, Variables::space_time).depends_on_place);
  EXPECT_EQ(evaluate_number("Pi", {}), M_PI);
  EXPECT_EQ(evaluate_number("Pi", {{"Pi", 3}}), 3);
}

TEST(Expressions, AMissingOperatorIsSupplied) {
  for (const auto &[text, cure] : {std::pair("6(y-0)(1-y)", "write 6*(y-0)*(1-y)."),
                                   {"y**2", "write y^2."},
                                   {"2pi x", "write 2*pi*x."},
                                   {"1e-3y(1 - sin(x))", "write 1e-3*y*(1-sin(x))."},
                                   {"1 000", "Check its"},
                                   {"sinus(x)", "names known"}})
    EXPECT_NE(refusal_of([&, text = text] {
                parse_expression(text, {}, Variables::space_time);
              }).find(cure),
              std::string::npos)
        << text;
}

TEST(Expressions, ChainedComparisons) {
  for (const char *text : {"if(0.25 < y < 0.5, 1, 0); 0", "0; 1 >= sin(x) > 0", "x == y == t"})
    EXPECT_TRUE(has_chained_comparison(text)) << text;
  for (const char *text : {"if(0.25 < y & y <= 0.5, x > 0, x < 0)", "(x < 1) == (y < 1)",
                           "x < 1 ? y < 1 : y > 2", "x < 1; y < 1", "<upper> wall"})
    EXPECT_FALSE(has_chained_comparison(text)) << text;
}

TEST(Expressions, MeaningsDifferOnlyWhereValuesMay) {
  EXPECT_EQ(meaning_of("c * x; 1/4", {{"c", 2}}), meaning_of("2.0*x;.25", {}));
  EXPECT_NE(meaning_of("c^2*x", {{"c", -2}}), meaning_of("-2^2*x", {}));
  EXPECT_NE(meaning_of("1, 2; 3", {}), meaning_of("1; 2, 3", {}));
  EXPECT_NE(meaning_of("a b", {}), meaning_of("ab", {}));
}

TEST(HandlerParameters, AnotherProgramGetsAProblem) {
  const ScratchDirectory directory;
  const std::string walls = directory.write(
                        "walls.inc", "subsection Boundary default\n set Type = slip\nend\n"
                                     "subsection Boundary bottom,top\n set Type = wall\nend\n"),
                    file = directory.write("case.prm", R"(set Mine = 7
subsection Boundary conditions
end
subsection Fluid
  set Constants = drop = 4
  subsection Flow
    set Viscosity = 0.25
  end
  subsection Time
    set Steady = true
  end
  subsection Mesh
    set Subdivisions = 2, 2
  end
  subsection Boundary left, right
    set Type = pressure
  end
  subsection Boundary left, right
    set Pressure = drop*(1 - x)
  end
  include )" + walls + "\nend\n");
  dealii::ParameterHandler handler;
  handler.declare_entry("Mine", "0");
  handler.enter_subsection("Boundary conditions");
  handler.leave_subsection();
  handler.enter_subsection("Fluid");
  const HandlerParameters fluid(handler, HandlerParameters::boundaries_in(file, {"Fluid"}));
  handler.leave_subsection();
  handler.parse_input(file);
  EXPECT_EQ(handler.get("Mine"), "7");

  std::vector<std::string> notes;
  EXPECT_THROW(fluid.read_problem(handler, Communicator(), notes), std::logic_error);
  handler.enter_subsection("Fluid");
  const Problem problem = fluid.read_problem(handler, Communicator(), notes);
  EXPECT_EQ(problem.boundaries.size(), 3);
  EXPECT_TRUE(problem.warnings.empty());
  FlowSolver solver(problem);
  solver.run();
  // Poiseuille's flow has the speed drop / (8 viscosity) in the middle.
  EXPECT_NEAR(solver.values_at({0.4, 0.5}).velocity.x, 2, 1e-6);

  handler.parse_input_from_string("subsection Flow\n set Viscosity = -1\nend");
  EXPECT_NE(refusal_of([&] {
              fluid.read_problem(handler, Communicator(), notes);
            }).find("Flow/Viscosity: -1 is negative"),
            std::string::npos);
}
} // namespace
} // namespace prismflow::testing
