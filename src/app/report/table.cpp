#include "app/report/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace lte_relay::report {
namespace {

bool is_number(const std::string& text) {
  double value = 0;
  const char* const end = text.data() + text.size();
  return !text.empty() && std::from_chars(text.data(), end, value).ptr == end;
}

std::string csv_field(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0 && !is_number(text)) text.insert(0, 1, '\'');
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

std::string to_text(const Table& table) {
  std::vector<std::string> lines(1 + table.rows.size());
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    std::size_t width = table.header[column].size();
    bool numbers = true;
    for (const Table::Row& row : table.rows) {
      width = std::max(width, row[column].size());
      numbers = numbers && (row[column].empty() || is_number(row[column]));
    }
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const std::string& text = i == 0 ? table.header[column] : table.rows[i - 1][column];
      lines[i] += numbers ? fmt::format("{:>{}}  ", text, width) : fmt::format("{:<{}}  ", text, width);
    }
  }
  std::string text;
  for (const std::string& line : lines) text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return text;
}

std::string to_csv(const Table& table) {
  std::string text;
  const auto add = [&text](const Table::Row& row) {
    for (std::size_t i = 0; i < row.size(); ++i) text += (i == 0 ? "" : ",") + csv_field(row[i]);
    text += '\n';
  };
  add(table.header);
  std::ranges::for_each(table.rows, add);
  return text;
}

std::string cell(double value) { return std::isnan(value) ? "" : fmt::format("{:.6g}", value); }

}  // namespace lte_relay::report
