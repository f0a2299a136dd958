#pragma once

#include <prismflow/parameters/expression.h>

namespace prismflow {
/// The text with each product spelled with * and each power with ^.
std::string with_operators(const std::string &text, const std::vector<std::string> &value_names);

/// Whether an expression in a value compares the result of a comparison, as `0 < y < 1` does.
bool has_chained_comparison(const std::string &value);

/// A form of a value in which blanks, the spelling of numbers and the constants' names are gone.
/// Whatever is not an expression stays as it is.
std::string meaning_of(const std::string &value, const Constants &constants);

/// The constants that a value uses.
Constants constants_in(const std::string &value, const Constants &constants);

/// How often this name is one of the value's words.
std::size_t n_mentions(const std::string &value, const std::string &name);

/// Whether the text can name a constant, a table or a scalar.
bool is_name(const std::string &text);

/// Whether every expression has a function of this name.
bool is_function(const std::string &name);

/// Whether the text is an expression, whatever its variables are.
bool is_expression(const std::string &text);

/// The constants, and those names for pi that they do not hide.
Constants with_pi(Constants constants);
} // namespace prismflow
