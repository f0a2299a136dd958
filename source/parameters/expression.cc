#include "parameters/compiled_expression.h"
#include "parameters/expression_text.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Spells the text as muParser wants it: no blank before a parenthesis, && and || doubled.
std::string normalized(const std::string &text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i], before = i > 0 ? text[i - 1] : ' ',
               after = i + 1 < text.size() ? text[i + 1] : ' ';
    if (c == '=' && after != '=' && std::string_view("<>!=").find(before) == std::string_view::npos)
      throw InputError(concat("\"", text, "\" has a single =. To compare, write ==."));
    if (static_cast<unsigned char>(c) > 126 || c == '"')
      throw InputError(concat(
          "\"", text,
          "\" has a character that no expression uses. Retype it in plain ASCII, without quotes."));
    while (c == '(' && !result.empty() && result.back() == ' ')
      result.pop_back();
    result.append((c == '&' || c == '|') && before != c && after != c ? 2 : 1, c);
  }
  return result;
}

std::string cure_for(const mu::ParserError &error, const std::string &text,
                     const std::vector<std::string> &names) {
  if (const std::string mended = with_operators(text, names);
      !is_expression(text) && is_expression(mended))
    return concat(text.find("**") == std::string::npos ? "A product needs a *" : "A power is ^",
                  "; write ", mended, ".");
  return error.GetCode() == mu::ecUNASSIGNABLE_TOKEN
             ? "The names known here are " + join(names, ", ") +
                   "; others go in Constants, and measured functions in Tables."
             : "Check its parentheses, operators and decimal points.";
}
} // namespace

bool is_expression(const std::string &text) {
  try {
    CompiledExpression compiled;
    mu::Parser &parser = compiled.parser;
    parser.SetExpr(normalized(text));
    // This takes each unknown name for a variable.
    parser.GetUsedVar();
    return true;
  } catch (const mu::ParserError &) {
    return false;
  } catch (const InputError &) {
    return false;
  }
}

Constants with_pi(Constants constants) {
  constants.insert({{"pi", M_PI}, {"Pi", M_PI}});
  return constants;
}

ScalarField parse_expression(const std::string &text, const Constants &constants,
                             const Variables variables, const Vocabulary &vocabulary) {
  const auto compiled = std::make_shared<CompiledExpression>(vocabulary.scalars.size());
  std::vector<std::size_t> used_scalars;
  mu::Parser &parser = compiled->parser;
  std::vector<std::string> names = {"x", "y", "t", "u", "v"};
  names.resize(variables == Variables::none ? 0 : variables == Variables::space_time ? 3 : 5);
  ScalarField field;
  try {
    for (const std::shared_ptr<const DataTable> &table : vocabulary.tables)
      compiled->define_table(table);
    for (std::size_t i = 0; i < names.size(); ++i)
      parser.DefineVar(names[i], &compiled->arguments[i]);
    for (std::size_t s = 0; s < vocabulary.scalars.size(); ++s)
      if (const std::string &name = vocabulary.scalars[s]; constants.count(name) == 0) {
        parser.DefineVar(name, &compiled->scalars[s]);
        names.push_back(name);
      }
    for (const auto &[name, value] : with_pi(constants)) {
      parser.DefineConst(name, value);
      names.push_back(name);
    }
    parser.SetExpr(normalized(text));
    compiled->examine({}, 0);
    if (parser.GetNumResults() > 1)
      throw InputError(concat("\"", text,
                              "\" has a comma. Write a decimal point rather than a decimal comma, "
                              "and separate components by a semicolon."));
    const mu::varmap_type used = parser.GetUsedVar();
    field.depends_on_time = used.count("t") > 0;
    field.depends_on_velocity = used.count("u") + used.count("v") > 0;
    field.depends_on_place = used.count("x") + used.count("y") > 0;
    for (std::size_t s = 0; s < vocabulary.scalars.size(); ++s)
      if (used.count(vocabulary.scalars[s]) > 0)
        used_scalars.push_back(s);
  } catch (const mu::ParserError &error) {
    throw InputError(concat("Cannot read the expression \"", text, "\": ", error.GetMsg(),
                            error.GetMsg().back() == '.' ? " " : ". ",
                            cure_for(error, text, names)));
  }
  if (used_scalars.empty())
    field.function = [compiled](const Vec2 point, const double time, const Vec2 velocity) {
      return compiled->evaluate(point, time, velocity);
    };
  else
    field.coupled = [compiled, used_scalars](const Vec2 point, const double time,
                                             const Vec2 velocity, const double *scalars) {
      for (const std::size_t s : used_scalars)
        compiled->scalars[s] = scalars[s];
      return compiled->evaluate(point, time, velocity);
    };
  if (std::any_of(vocabulary.tables.begin(), vocabulary.tables.end(),
                  [&](const auto &table) { return n_mentions(text, table->name) > 0; })) {
    field.find_corners = [compiled](const Vec2 point, const double start, const double end,
                                    std::vector<double> &times) {
      compiled->find_corners(point, start, end, times);
    };
    field.noise = [compiled](const Vec2 point, const double time) {
      return std::abs(compiled->examine(point, time, 1) - compiled->examine(point, time));
    };
  }
  return field;
}

bool is_name(const std::string &text) {
  return !text.empty() && std::isdigit(static_cast<unsigned char>(text[0])) == 0 &&
         std::all_of(text.begin(), text.end(),
                     [](const unsigned char c) { return std::isalnum(c) != 0 || c == '_'; }) &&
         (text.size() > 1 || std::string_view("xytuv").find(text[0]) == std::string_view::npos);
}

bool is_function(const std::string &name) {
  return CompiledExpression().parser.GetFunDef().count(name) > 0;
}

double evaluate_number(const std::string &text, const Constants &constants,
                       const Vocabulary &vocabulary) {
  if (const std::optional<double> plain = to_number(text))
    return *plain;
  const double value =
      parse_expression(text, constants, Variables::none, {vocabulary.tables})({}, 0);
  if (!std::isfinite(value))
    throw InputError(concat("\"", text, "\" gives ", std::isnan(value) ? "NaN" : "infinity",
                            ". Give a finite number."));
  return value;
}

Constants parse_constants(const std::string &text, const Vocabulary &vocabulary) {
  Constants constants;
  for (const std::string &group : split(text, ';'))
    for (const std::string &definition : split(group, ',')) {
      const std::size_t sign = definition.find('=');
      if (sign == std::string::npos)
        throw InputError(concat("\"", definition,
                                "\" is not of the form name=value. Write a decimal point rather "
                                "than a decimal comma."));
      const std::string name = trim(definition.substr(0, sign));
      if (!is_name(name))
        throw InputError(concat(
            "\"", name,
            "\" cannot name a constant. Use letters, digits and _, but not x, y, t, u or v."));
      if (!constants
               .emplace(name,
                        evaluate_number(trim(definition.substr(sign + 1)), constants, vocabulary))
               .second)
        throw InputError(concat("The constant ", name, " is defined twice. Remove one."));
    }
  return constants;
}
} // namespace prismflow
