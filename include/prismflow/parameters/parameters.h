#pragma once

#include <prismflow/base/errors.h>
#include <prismflow/parameters/expression.h>
#include <prismflow/parameters/parameter_text.h>

#include <memory>

namespace prismflow {
/**
 * The settings of a run, which a dealii::ParameterHandler parses and holds. Keys are paths such as
 * "Flow/Viscosity". Every getter throws an InputError that names the file, the line and the key of
 * a wrong value.
 *
 * Keys declared under "Boundary", "Scalar" and "Body" are the patterns for each subsection
 * "Boundary NAMES", "Scalar NAME" and "Body NAMES" of the file.
 */
class Parameters {
public:
  struct Declaration {
    std::string section;
    std::string name;
    std::string default_value;
    std::string documentation;
    std::string choices;
    /// Other words for the choices, and the choice that a message suggests for each.
    std::map<std::string, std::string> synonyms = {};
    bool is_free_on_resume = false;
  };

  Parameters();
  Parameters(const Parameters &other);
  Parameters &operator=(const Parameters &) = delete;
  ~Parameters();

  /// `choices`, such as "a|b", restricts the value.
  void declare(const std::string &key, const std::string &default_value,
               const std::string &documentation, const std::string &choices = "");
  /// Gives other words, such as "a|b", for which a message suggests this choice.
  void declare_synonyms(const std::string &key, const std::string &choice,
                        const std::string &words);
  /// Lets `--resume` go on under another value, as the key has no part in what a run has gathered.
  void declare_free_on_resume(const std::string &key);

  const std::vector<Declaration> &declared() const { return declarations; }

  /// The same declarations, with nothing set.
  Parameters defaults() const;

  /// Reads a parameter file, in any encoding and letter case. The last setting of a key wins.
  void parse(std::string_view bytes, const std::filesystem::path &file);
  /// Matches names in any letter case.
  void set(const ParameterEntry &entry);
  /// Changes a value on the program's behalf.
  void overwrite(const std::string &key, const std::string &value);

  /// The subsections "Boundary ...", in the order of the file.
  const std::vector<std::string> &boundary_sections() const { return boundaries; }

  /// Likewise the subsections "Scalar ...".
  const std::vector<std::string> &scalar_sections() const { return scalars; }

  /// The subsections that have the keys declared under this one: itself, unless it is a pattern.
  std::vector<std::string> instances_of(const std::string &declared_section) const;

  /// All keys, those of each instance of a pattern among them.
  std::vector<std::string> keys() const;

  /// What the reader of the files should know, such as that a key is set twice.
  const std::vector<std::string> &notes() const { return remarks; }

  /// Whether a file or the command line set it, if only to its default.
  bool is_set(const std::string &key) const { return sources.count(key) > 0; }

  /// Whether the value is neither empty nor `auto`.
  bool has(const std::string &key) const;
  std::string text(const std::string &key) const;

  bool flag(const std::string &key) const { return text(key) == "true"; }

  /// The place of the value among the declared choices.
  unsigned int choice(const std::string &key) const;
  Constants constants() const;
  /// The name and the file of each of the Tables.
  std::vector<std::pair<std::string, std::filesystem::path>> table_files() const;
  /// Each is read once. A copy of the parameters gets tables that are not yet used.
  std::vector<std::shared_ptr<const DataTable>> tables() const;
  /// Numbers may be expressions of the constants.
  double number(const std::string &key) const;
  double non_negative(const std::string &key) const;
  double positive(const std::string &key) const;
  unsigned int integer(const std::string &key, unsigned int lowest, unsigned int highest) const;
  /// Rows separated by semicolons, each of `n_columns` numbers separated by commas; 0 allows any
  /// number.
  std::vector<std::vector<double>> rows(const std::string &key, std::size_t n_columns) const;
  /// Names separated by commas; one that holds a comma stands in double quotes.
  static std::vector<std::string> names(const std::string &list);
  /// Relative to the file that sets it.
  std::filesystem::path path(const std::string &key) const;
  /// Compiles the key's value, or a part of it; empty if the text is.
  ScalarField expression(const std::string &key, const std::string &text,
                         Variables variables = Variables::space_time,
                         const std::vector<std::string> &scalar_names = {}) const;
  /// Empty if the value is.
  ScalarField scalar_field(const std::string &key) const;
  VectorField vector_field(const std::string &key,
                           Variables variables = Variables::space_time) const;

  /// The texts of a vector's three components, of which only an axisymmetric run may have the last.
  /// Those that are not given are empty, and so is a swirl of `0`.
  std::vector<std::string> components(const std::string &key, bool is_axisymmetric) const;
  /// A velocity, and its swirl.
  std::pair<VectorField, ScalarField> velocity_field(const std::string &key,
                                                     bool is_axisymmetric) const;

  /// "case.prm:12: Flow/Viscosity: ", for a key or a section.
  std::string origin(const std::string &key) const;

  template <typename... Parts>
  [[noreturn]] void fail(const std::string &key, const Parts &...message) const {
    throw InputError(concat(origin(key), message...));
  }

  /// All settings with their documentation, as a parameter file.
  std::string print() const;
  /// All declarations as the manual's tables.
  std::string print_markdown() const;

private:
  struct Handler;

  std::string resolve_section(const ParameterEntry &entry);
  const Declaration &resolve_key(const std::string &section, const ParameterEntry &entry) const;
  /// Gives the entry the declared names, and remembers where it stands.
  void admit(ParameterEntry &entry);
  /// The declared spelling of a choice; any other value as it is.
  std::string spelled(const std::string &key, const std::string &value) const;
  std::size_t index_of(const std::string &key) const;
  std::shared_ptr<const DataTable> table(const std::string &name,
                                         const std::filesystem::path &file) const;
  /// The tables that a text may call.
  Vocabulary vocabulary_of(const std::string &text) const;

  std::vector<Declaration> declarations;
  std::vector<std::string> boundaries;
  std::vector<std::string> scalars;
  std::vector<std::string> bodies;
  mutable std::map<std::pair<std::string, std::filesystem::path>, std::shared_ptr<const DataTable>>
      read_tables;
  /// The line that set each key or opened each section.
  std::map<std::string, ParameterEntry> sources;
  std::vector<std::string> remarks;
  std::unique_ptr<Handler> handler;
};
} // namespace prismflow
