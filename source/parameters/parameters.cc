#include "parameters/expression_text.h"
#include "parameters/handler_input.h"

#include <prismflow/base/text.h>
#include <prismflow/parameters/parameters.h>
#include <prismflow/parameters/table_file.h>

#include <algorithm>

namespace prismflow {
namespace {
const std::string boundary_pattern = "Boundary", scalar_pattern = "Scalar", body_pattern = "Body";

bool is_pattern(const std::string &section) {
  return section == boundary_pattern || section == scalar_pattern || section == body_pattern;
}

std::pair<std::string, std::string> split_key(const std::string &key) {
  const std::size_t slash = key.rfind('/');
  return slash == std::string::npos ? std::pair<std::string, std::string>("", key)
                                    : std::pair(key.substr(0, slash), key.substr(slash + 1));
}

std::string make_key(const std::string &section, const std::string &name) {
  return section.empty() ? name : section + "/" + name;
}

std::string pattern_of(const std::string &section) {
  const std::string word = section.substr(0, section.find(' '));
  return is_pattern(word) ? word : section;
}
} // namespace

struct Parameters::Handler {
  template <typename Work>
  void within(const std::string &section, const Work &work) {
    if (!section.empty())
      prm.enter_subsection(to_handler_text(section));
    work();
    if (!section.empty())
      prm.leave_subsection();
  }

  void declare(const std::string &section, const Declaration &entry) {
    // Choices may come in any letter case, so spelled() checks them.
    within(section, [&] {
      prm.declare_entry(
          entry.name, to_handler_text(entry.default_value), dealii::Patterns::Anything(),
          entry.documentation + (entry.choices.empty() ? "" : " One of " + entry.choices + "."));
    });
  }

  void set(const std::string &key, const std::string &value) {
    within(split_key(key).first, [&] { prm.set(split_key(key).second, to_handler_text(value)); });
  }

  std::string get(const std::string &key) const {
    const auto [section, name] = split_key(key);
    return from_handler_text(section.empty() ? prm.get(name)
                                             : prm.get({to_handler_text(section)}, name));
  }

  dealii::ParameterHandler prm;
};

Parameters::Parameters() : handler(std::make_unique<Handler>()) {}

Parameters::Parameters(const Parameters &other)
    : declarations(other.declarations), boundaries(other.boundaries), scalars(other.scalars),
      bodies(other.bodies), sources(other.sources), remarks(other.remarks),
      handler(std::make_unique<Handler>()) {
  for (const auto &[source, table] : other.read_tables) {
    const auto unused = std::make_shared<DataTable>(*table);
    unused->overruns = {};
    read_tables[source] = unused;
  }
  for (const Declaration &entry : declarations)
    for (const std::string &section : instances_of(entry.section)) {
      handler->declare(section, entry);
      handler->set(make_key(section, entry.name),
                   other.handler->get(make_key(section, entry.name)));
    }
}

Parameters::~Parameters() = default;

void Parameters::declare(const std::string &key, const std::string &default_value,
                         const std::string &documentation, const std::string &choices) {
  const auto [section, name] = split_key(key);
  declarations.push_back({section, name, default_value, documentation, choices});
  if (!is_pattern(section))
    handler->declare(section, declarations.back());
}

std::size_t Parameters::index_of(const std::string &key) const {
  const auto [section, name] = split_key(key);
  return &resolve_key(section, {section, name, "", {}, 0, 0}) - declarations.data();
}

void Parameters::declare_synonyms(const std::string &key, const std::string &choice,
                                  const std::string &words) {
  for (const std::string &word : split(words, '|'))
    declarations[index_of(key)].synonyms[word] = choice;
}

void Parameters::declare_free_on_resume(const std::string &key) {
  declarations[index_of(key)].is_free_on_resume = true;
}

Parameters Parameters::defaults() const {
  Parameters fresh;
  fresh.declarations = declarations;
  for (const Declaration &entry : declarations)
    if (!is_pattern(entry.section))
      fresh.handler->declare(entry.section, entry);
  return fresh;
}

std::vector<std::string> Parameters::instances_of(const std::string &declared_section) const {
  return declared_section == boundary_pattern ? boundaries
         : declared_section == scalar_pattern ? scalars
         : declared_section == body_pattern   ? bodies
                                              : std::vector{declared_section};
}

std::vector<std::string> Parameters::keys() const {
  std::vector<std::string> all;
  for (const Declaration &entry : declarations)
    for (const std::string &section : instances_of(entry.section))
      all.push_back(make_key(section, entry.name));
  return all;
}

std::string Parameters::resolve_section(const ParameterEntry &entry) {
  const std::string folded = fold_case(entry.section);
  for (const auto &[pattern, instances] : {std::pair(boundary_pattern, &boundaries),
                                           {scalar_pattern, &scalars},
                                           {body_pattern, &bodies}}) {
    if (folded.rfind(fold_case(pattern) + " ", 0) != 0)
      continue;
    const std::string section =
        pattern + " " + join(split(entry.section.substr(pattern.size()), ','), ", ");
    // In a file, names that differ in case may be different things.
    for (const std::string &known : *instances)
      if (known == section || (entry.file.empty() && fold_case(known) == fold_case(section)))
        return known;
    for (const Declaration &declaration : declarations)
      if (declaration.section == pattern)
        handler->declare(section, declaration);
    return instances->emplace_back(section);
  }
  std::vector<std::string> sections;
  for (const Declaration &declaration : declarations) {
    if (fold_case(declaration.section) == folded && !is_pattern(declaration.section))
      return declaration.section;
    if (!declaration.section.empty())
      sections.push_back(is_pattern(declaration.section) ? declaration.section + " NAME"
                                                         : declaration.section);
  }
  throw InputError(concat(entry.origin(), "There is no subsection \"", entry.section,
                          "\". Did you mean \"", nearest(entry.section, sections), "\"?"));
}

const Parameters::Declaration &Parameters::resolve_key(const std::string &section,
                                                       const ParameterEntry &entry) const {
  std::vector<std::string> candidates;
  std::string elsewhere;
  for (const Declaration &declaration : declarations) {
    const bool matches = fold_case(declaration.name) == fold_case(entry.key);
    if (declaration.section == pattern_of(section) && matches)
      return declaration;
    if (declaration.section == pattern_of(section))
      candidates.push_back(declaration.name);
    else if (matches && elsewhere.empty())
      elsewhere = declaration.section.empty()
                      ? "It belongs outside any subsection."
                      : "It belongs in subsection " + declaration.section + ".";
  }
  throw InputError(
      concat(entry.origin(), "There is no key \"", entry.key, "\" ",
             section.empty() ? "outside a subsection" : "in subsection " + section, ". ",
             elsewhere.empty() ? concat("Did you mean \"", nearest(entry.key, candidates), "\"?")
                               : elsewhere));
}

void Parameters::admit(ParameterEntry &entry) {
  entry.section = resolve_section(entry);
  sources.emplace(entry.section, entry);
  if (entry.key.empty())
    return;
  entry.key = resolve_key(entry.section, entry).name;
  const std::string key = make_key(entry.section, entry.key);
  // To override an included file, or a file from the command line, is no slip.
  if (const auto earlier = sources.find(key);
      earlier != sources.end() && !entry.file.empty() && earlier->second.depth <= entry.depth)
    remarks.push_back(concat(entry.origin(), key, " is set twice; this replaces the value from ",
                             earlier->second.file.string(), ":", earlier->second.line, "."));
  sources[key] = entry;
}

std::string Parameters::spelled(const std::string &key, const std::string &value) const {
  const Declaration &declaration = declarations[index_of(key)];
  if (declaration.choices.empty())
    return value;
  std::string word = fold_case(value);
  if (declaration.choices == "true|false")
    word = word == "yes" || word == "on" ? "true" : word == "no" || word == "off" ? "false" : word;
  const std::vector<std::string> choices = split(declaration.choices, '|');
  for (const std::string &choice : choices)
    if (fold_case(choice) == word)
      return choice;
  std::vector<std::string> words = choices;
  for (const auto &synonym : declaration.synonyms)
    words.push_back(synonym.first);
  // Other solvers write no-slip, no_slip or noSlip.
  word.erase(std::remove_if(word.begin(), word.end(),
                            [](const char c) { return c == '-' || c == '_' || c == ' '; }),
             word.end());
  word = nearest(word, words);
  fail(key, "\"", value, "\" is not one of ", join(choices, ", "), ". Did you mean \"",
       declaration.synonyms.count(word) > 0 ? declaration.synonyms.at(word) : word, "\"?");
}

void Parameters::parse(const std::string_view bytes, const std::filesystem::path &file) {
  parse_with(
      handler->prm, bytes, file, 0, [this](ParameterEntry &entry) { admit(entry); }, remarks);
  for (const std::string &key : keys())
    if (is_set(key))
      handler->set(key, spelled(key, handler->get(key)));
}

void Parameters::set(const ParameterEntry &entry) {
  ParameterEntry admitted = entry;
  admit(admitted);
  if (const std::string key = make_key(admitted.section, admitted.key); !entry.key.empty())
    handler->set(key, spelled(key, entry.value));
}

void Parameters::overwrite(const std::string &key, const std::string &value) {
  handler->set(key, escape_value(value));
}

std::string Parameters::text(const std::string &key) const {
  return unescape_value(handler->get(key));
}

bool Parameters::has(const std::string &key) const {
  return !text(key).empty() && fold_case(text(key)) != "auto";
}

unsigned int Parameters::choice(const std::string &key) const {
  const std::vector<std::string> choices = split(declarations[index_of(key)].choices, '|');
  return std::find(choices.begin(), choices.end(), text(key)) - choices.begin();
}

Constants Parameters::constants() const {
  const Vocabulary vocabulary = vocabulary_of(text("Constants"));
  return blame(origin("Constants"), [&] { return parse_constants(text("Constants"), vocabulary); });
}

std::vector<std::pair<std::string, std::filesystem::path>> Parameters::table_files() const {
  std::vector<std::pair<std::string, std::filesystem::path>> files;
  const std::string key = "Tables";
  for (const std::string &entry : is_set(key) ? names(text(key)) : std::vector<std::string>()) {
    const std::size_t sign = entry.find('=');
    const std::string name = trim(entry.substr(0, sign));
    if (sign == std::string::npos || sign + 1 == entry.size())
      fail(key, "\"", entry,
           "\" is not of the form name=file. Separate tables by commas, and put a file's name that "
           "holds one in double quotes.");
    if (!is_name(name) || is_function(name))
      fail(key, "\"", name,
           "\" cannot name a table. Use letters, digits and _, but not x, y, t, u, v or the name "
           "of a function.");
    if (std::any_of(files.begin(), files.end(),
                    [&](const auto &file) { return file.first == name; }))
      fail(key, "The table ", name, " is defined twice. Remove one.");
    files.emplace_back(name, std::filesystem::absolute(sources.at(key).file.parent_path() /
                                                       trim(entry.substr(sign + 1))));
  }
  return files;
}

std::shared_ptr<const DataTable> Parameters::table(const std::string &name,
                                                   const std::filesystem::path &file) const {
  if (read_tables.count({name, file}) == 0)
    read_tables[{name, file}] = blame(origin("Tables"), [&] {
      return std::make_shared<const DataTable>(parse_table(name, read_file(file, "table"), file));
    });
  return read_tables.at({name, file});
}

std::vector<std::shared_ptr<const DataTable>> Parameters::tables() const {
  std::vector<std::shared_ptr<const DataTable>> all;
  for (const auto &[name, file] : table_files())
    all.push_back(table(name, file));
  return all;
}

Vocabulary Parameters::vocabulary_of(const std::string &text) const {
  Vocabulary vocabulary;
  for (const auto &[name, file] : table_files())
    if (n_mentions(text, name) > 0)
      vocabulary.tables.push_back(table(name, file));
  return vocabulary;
}

double Parameters::number(const std::string &key) const {
  const Constants known = constants();
  if (!has(key))
    fail(key, "Give a number.");
  const Vocabulary vocabulary = vocabulary_of(text(key));
  return blame(origin(key), [&] { return evaluate_number(text(key), known, vocabulary); });
}

double Parameters::non_negative(const std::string &key) const {
  if (number(key) < 0)
    fail(key, text(key), " is negative. Give zero or a positive number.");
  return number(key);
}

double Parameters::positive(const std::string &key) const {
  if (number(key) <= 0)
    fail(key, text(key), " is not positive. Give a number above zero.");
  return number(key);
}

unsigned int Parameters::integer(const std::string &key, const unsigned int lowest,
                                 const unsigned int highest) const {
  const double value = number(key);
  if (value != std::floor(value) || value < lowest || value > highest)
    fail(key, text(key), " is past the limit. Give a whole number from ", lowest, " to ", highest,
         ".");
  return static_cast<unsigned int>(value);
}

std::vector<std::vector<double>> Parameters::rows(const std::string &key,
                                                  const std::size_t n_columns) const {
  const Constants known = constants();
  const Vocabulary vocabulary = vocabulary_of(text(key));
  std::vector<std::vector<double>> numbers;
  for (const std::string &row : split(text(key), ';')) {
    const std::vector<std::string> entries = split(row, ',');
    if (entries.empty())
      continue;
    if (n_columns > 0 && entries.size() != n_columns)
      fail(key, "\"", row, "\" is not ", n_columns, " number",
           n_columns > 1 ? "s separated by commas" : "",
           ". Write a decimal point rather than a decimal comma, and a semicolon between groups.");
    numbers.emplace_back();
    for (const std::string &entry : entries)
      numbers.back().push_back(
          blame(origin(key), [&] { return evaluate_number(entry, known, vocabulary); }));
  }
  return numbers;
}

std::vector<std::string> Parameters::names(const std::string &list) {
  // Parentheses mean nothing in a name, and need not pair.
  std::vector<std::string> result(trim(list).empty() ? 0 : 1);
  bool is_quoted = false;
  for (const char c : trim(list))
    if (c == '"')
      is_quoted = !is_quoted;
    else if (c == ',' && !is_quoted)
      result.emplace_back();
    else
      result.back() += c;
  std::transform(result.begin(), result.end(), result.begin(), trim);
  return result;
}

std::filesystem::path Parameters::path(const std::string &key) const {
  std::string name = text(key);
  if (name.size() > 1 && name.front() == '"' && name.back() == '"')
    name = name.substr(1, name.size() - 2);
  const auto source = sources.find(key);
  return source == sources.end() ? std::filesystem::path(name)
                                 : source->second.file.parent_path() / name;
}

ScalarField Parameters::expression(const std::string &key, const std::string &text,
                                   const Variables variables,
                                   const std::vector<std::string> &scalar_names) const {
  const Constants known = constants();
  const Vocabulary vocabulary = {vocabulary_of(text).tables, scalar_names};
  ScalarField field = text.empty() ? ScalarField() : blame(origin(key), [&] {
    return parse_expression(text, known, variables, vocabulary);
  });
  field.origin = concat(origin(key), "\"", text, "\"");
  return field;
}

ScalarField Parameters::scalar_field(const std::string &key) const {
  return expression(key, text(key));
}

std::vector<std::string> Parameters::components(const std::string &key,
                                                const bool is_axisymmetric) const {
  std::vector<std::string> texts = split(text(key), ';');
  if (!texts.empty() && (texts.size() < 2 || texts.size() > (is_axisymmetric ? 3 : 2) ||
                         std::count(texts.begin(), texts.end(), "") > 0))
    fail(key, "\"", text(key), "\" is not two components separated by a semicolon, as in 1; 0",
         is_axisymmetric     ? ", or three with the swirl."
         : texts.size() == 3 ? ". A third is the swirl of a velocity or a force, with "
                               "Mesh/Axisymmetric = true."
                             : ".");
  texts.resize(3);
  texts[2] = to_number(texts[2]) == 0. ? "" : texts[2];
  return texts;
}

VectorField Parameters::vector_field(const std::string &key, const Variables variables) const {
  const std::vector<std::string> texts = components(key, false);
  return {expression(key, texts[0], variables), expression(key, texts[1], variables)};
}

std::pair<VectorField, ScalarField> Parameters::velocity_field(const std::string &key,
                                                               const bool is_axisymmetric) const {
  const std::vector<std::string> texts = components(key, is_axisymmetric);
  return {{expression(key, texts[0]), expression(key, texts[1])}, expression(key, texts[2])};
}

std::string Parameters::origin(const std::string &key) const {
  const auto source = sources.find(key);
  return concat(source == sources.end() ? "" : source->second.origin(), key, ": ");
}

std::string Parameters::print() const {
  std::ostringstream out;
  handler->prm.print_parameters(out, dealii::ParameterHandler::PRM |
                                         dealii::ParameterHandler::KeepDeclarationOrder);
  return from_handler_text(out.str());
}

std::string Parameters::print_markdown() const {
  std::vector<std::string> sections;
  for (const Declaration &entry : declarations)
    if (std::find(sections.begin(), sections.end(), entry.section) == sections.end())
      sections.push_back(entry.section);
  std::string text;
  for (const std::string &section : sections) {
    text += concat("\n## ",
                   section.empty()               ? "Outside any subsection"
                   : section == boundary_pattern ? "Boundary NAMES"
                   : section == scalar_pattern   ? "Scalar NAME"
                   : section == body_pattern     ? "Body NAMES"
                                                 : section,
                   "\n\n| key | default | meaning |\n|---|---|---|\n");
    for (const Declaration &entry : declarations)
      if (entry.section == section)
        text += concat("| ", entry.name, " | ",
                       entry.default_value.empty() ? "" : "`" + entry.default_value + "`", " | ",
                       entry.documentation,
                       entry.choices.empty()
                           ? ""
                           : " One of `" + join(split(entry.choices, '|'), "`, `") + "`.",
                       " |\n");
  }
  return text;
}
} // namespace prismflow
