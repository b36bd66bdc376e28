#include "app/config/subscriber_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "app/config/s1_keys.hpp"
#include "app/config/usim_keys.hpp"
#include "app/config/yaml_text.hpp"
#include "core/errors.hpp"

namespace lte_relay::config {
namespace {

struct Row {
  int line = 0;
  std::vector<std::string> cells;
};

// In lower case, without blanks, and without the ' or = by which a spreadsheet is told that digits are text.
std::string plain(std::string cell) {
  std::erase_if(cell, [](unsigned char letter) { return letter <= ' ' || letter == '"'; });
  std::ranges::transform(cell, cell.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return cell.starts_with('\'') || cell.starts_with('=') ? cell.substr(1) : cell;
}

// RFC 4180, with the separator that the first row has most of. Comments and empty rows are left out.
class RowReader {
 public:
  RowReader(std::string_view text, std::string_view file) : rest_(text), file_(file) {}

  std::optional<Row> next() {
    while (!rest_.empty()) {
      const std::string_view line = rest_.substr(0, rest_.find('\n'));
      const std::string start = plain(std::string(line));
      if (start.find_first_not_of(",;") == start.npos || start.starts_with('#') || start.starts_with("sep=")) {
        rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
        ++line_;
        continue;
      }
      if (!separator_)
        separator_ = std::ranges::max({',', ';', '\t'}, {}, [&](char each) { return std::ranges::count(line, each); });
      return read_row();
    }
    return std::nullopt;
  }

 private:
  Row read_row() {
    Row row{line_, {""}};
    bool is_quoted = false;
    bool had_quote = false;  // Only a quote that begins a cell opens one.
    for (; !rest_.empty() && (is_quoted || rest_.front() != '\n'); rest_.remove_prefix(1)) {
      const char letter = rest_.front();
      if (letter == '\n') ++line_;
      if (letter == '"' && (had_quote || row.cells.back().find_first_not_of(' ') == std::string::npos)) {
        is_quoted = !is_quoted;
        had_quote = true;
      } else if (letter == separator_ && !is_quoted) {
        row.cells.emplace_back();
        had_quote = false;
      } else {
        row.cells.back() += letter;
      }
    }
    if (is_quoted) throw InputError(fmt::format("{}:{}: a quote is never closed", file_, row.line));
    for (std::string& cell : row.cells) cell = plain(std::move(cell));
    return row;
  }

  std::string_view rest_;
  std::string_view file_;
  int line_ = 1;
  std::optional<char> separator_;
};

// Our name for a column, which is that of the key in core.subscribers.
std::string column_name(const std::string& heading) {
  static const std::map<std::string, std::string> others = {
      {"ki", "k"}, {"key", "k"}, {"auth", "algorithm"}, {"ip", "address"}, {"ip_alloc", "address"}};
  const auto found = others.find(heading);
  return found != others.end() ? found->second : heading;
}

class Table {
 public:
  Table(const Row& headings, std::string_view file) : file_(file) {
    for (const std::string& heading : headings.cells) columns_.push_back(column_name(heading));
  }

  [[nodiscard]] SubscriberSettings read(const Row& row) const {
    using enum security::AuthenticationAlgorithm;
    SubscriberSettings subscriber;
    subscriber.imsi.digits = read_imsi(row);
    read(row, "k", SecretKey{}, subscriber.keys.k);
    read(row, "opc", SecretKey{}, subscriber.keys.opc);
    read(row, "op", SecretKey{}, subscriber.keys.op);
    bool is_op = false;
    read(row, "op_type", Choice<bool>{{{"op", true}, {"opc", false}}}, is_op);
    read(row, "op/opc", SecretKey{}, is_op ? subscriber.keys.op : subscriber.keys.opc);
    read(row, "algorithm",
         Choice<security::AuthenticationAlgorithm>{{{"milenage", milenage}, {"mil", milenage}, {"xor", test_xor}}},
         subscriber.algorithm);
    if (const std::string_view address = cell(row, "address");
        !address.empty() && address != "dynamic" && address != "auto") {
      read(row, "address", Ipv4Address{}, subscriber.address.emplace().value);
    }
    read(row, "qci", default_bearer_qci, subscriber.qci);
    read(row, "count", subscriber_count, subscriber.count);
    read(row, "relay", Boolean{}, subscriber.relay);
    if (const auto fault = settings::fault_of(subscriber.keys, subscriber.algorithm)) refuse(row, *fault);
    return subscriber;
  }

 private:
  [[noreturn]] void refuse(const Row& row, std::string_view text) const {
    throw InputError(fmt::format("{}:{}: {}", file_, row.line, text));
  }

  [[nodiscard]] std::string_view cell(const Row& row, std::string_view column) const {
    const std::size_t index = std::ranges::find(columns_, column) - columns_.begin();
    return index < columns_.size() && index < row.cells.size() ? std::string_view(row.cells[index])
                                                               : std::string_view();
  }

  // An empty cell leaves the default.
  template <typename Kind, typename Field>
  void read(const Row& row, std::string_view column, const Kind& kind, Field& field) const {
    const std::string_view text = cell(row, column);
    if (text.empty()) return;
    const auto value = kind.parse(text);
    if (value) {
      field = *value;
    } else if (text.find("e+") != text.npos) {
      refuse(row,
             fmt::format("a spreadsheet has rounded the {}; format its column as text, and enter it again", column));
    } else {
      refuse(row, fmt::format("the {} will not do; give {}", column, kind.allowed()));
    }
  }

  // A spreadsheet drops the zeros of the test network's MCC 001. No country's begins with 1 (ITU-T E.212).
  [[nodiscard]] std::string read_imsi(const Row& row) const {
    constexpr std::size_t without_two_zeros = 13;
    std::string digits;
    read(row, "imsi", imsi_digits, digits);
    if (digits.empty()) refuse(row, "the imsi is missing");
    return digits.size() == without_two_zeros && digits.starts_with('1') ? "00" + digits : digits;
  }

  std::string_view file_;
  std::vector<std::string> columns_;
};

}  // namespace

std::vector<SubscriberSettings> parse_subscribers(std::string_view bytes, std::string_view file) {
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  const Row srsepc_headings{0, {"name", "auth", "imsi", "key", "op_type", "op/opc", "amf", "sqn", "qci", "ip_alloc"}};
  if (bytes.size() > Document::max_bytes)
    throw InputError(fmt::format("{}: over 1 MiB; use count for a long run of IMSIs", file));
  std::string text = tidied(as_utf8(bytes));
  if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  if (text.find('\0') != std::string::npos) throw InputError(fmt::format("{}: not text; save it as CSV", file));

  RowReader rows(text, file);
  std::optional<Row> row = rows.next();
  const bool has_headings = row && std::ranges::count(row->cells, "imsi") > 0;
  if (row && !has_headings && row->cells.size() < srsepc_headings.cells.size() - 1) {
    throw InputError(
        fmt::format("{}:{}: begin with a row that names the columns, such as imsi,k,opc", file, row->line));
  }
  const Table table(has_headings ? *row : srsepc_headings, file);
  if (has_headings) row = rows.next();
  std::vector<SubscriberSettings> subscribers;
  for (; row; row = rows.next()) subscribers.push_back(table.read(*row));
  if (subscribers.empty()) throw InputError(fmt::format("{}: it has no subscriber", file));
  return subscribers;
}

}  // namespace lte_relay::config
