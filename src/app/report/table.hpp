// Rows of text, as aligned columns for people and as CSV for programs.
#pragma once

#include <string>
#include <vector>

namespace lte_relay::report {

struct Table {
  using Row = std::vector<std::string>;

  Row header;
  std::vector<Row> rows;  ///< Each as long as the header.
};

/// Lines that each end with a newline. Columns of numbers are aligned to the right.
[[nodiscard]] std::string to_text(const Table& table);

/// Quoted as in RFC 4180. Text that a spreadsheet would run as a formula gets an apostrophe in front.
[[nodiscard]] std::string to_csv(const Table& table);

/// Six significant digits, and nothing for NaN.
[[nodiscard]] std::string cell(double value);

}  // namespace lte_relay::report
