#include "lab/generate/schedule.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <cerrno>
#include <charconv>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "app/config/document.hpp"
#include "app/config/values.hpp"
#include "core/errors.hpp"

namespace lte_relay::generating {
namespace {

using config::Boolean;
using config::Entry;
using config::Integer;
using procedures::AllocationType;
using procedures::DciFormat;
using Words = std::vector<std::string>;

constexpr int longest_period = 1'024'000;
constexpr std::size_t most_payload_bytes = 256 << 20;  // Of all files together.

Words joined(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

config::Choice<DciFormat> assignment_formats() {
  using enum DciFormat;
  config::Choice<DciFormat> choice;
  for (const DciFormat format : {f1, f1a, f1b, f1d, f2, f2a, f2b, f2c}) choice.words.emplace_back(name(format), format);
  return choice;
}

config::Choice<AllocationType> allocation_types() {
  using enum AllocationType;
  return {{{"type0", type0},
           {"type1", type1},
           {"localized", localized},
           {"distributed_gap1", distributed_gap1},
           {"distributed_gap2", distributed_gap2}}};
}

struct Run {
  int first = 0;
  int last = 0;
  bool is_range = false;
};

/// A number, or two with a dash between them.
struct NumberOrRange {
  Integer number;

  [[nodiscard]] std::optional<Run> parse(std::string_view text) const {
    const std::size_t dash = text.find('-');
    const auto first = number.parse(text.substr(0, dash));
    const auto last = dash == std::string_view::npos ? first : number.parse(text.substr(dash + 1));
    if (!first || !last || *last < *first) return std::nullopt;
    return Run{*first, *last, dash != std::string_view::npos};
  }
  [[nodiscard]] std::string allowed() const {
    return fmt::format("numbers from 0 to {0}, or ranges such as 0-{0}", number.highest);
  }
};

}  // namespace

class ScheduleReader {
 public:
  ScheduleReader(std::string_view yaml, const std::string& name, const ScheduleFrame& frame, Schedule& schedule)
      : document_(yaml, name, R"("subframes:")"),
        folder_(std::filesystem::path(name).parent_path()),
        frame_(frame),
        schedule_(schedule) {}

  void read() {
    schedule_.given_ = document_.given();
    check_keys("", {"subframes", "period", "payload", "fill", "system_information", "rnti"});
    constexpr Integer user_rntis{61, 0xfff3, true};
    if (const auto rnti = one("rnti", user_rntis)) schedule_.rnti = Rnti{static_cast<std::uint16_t>(*rnti)};
    schedule_.fill = one("fill", Boolean{}).value_or(false);
    schedule_.system_information = one("system_information", Boolean{}).value_or(true);
    schedule_.payload = document_.find("payload") ? payload_at("payload") : Payload{.seed = frame_.seed};
    const int period = one("period", Integer{1, longest_period}).value_or(frame_.subframes);
    schedule_.named_.assign(period, Schedule::none);
    schedule_.ranged_.assign(period, Schedule::none);

    const Entry* list = document_.find("subframes");
    if (list == nullptr) {
      schedule_.everywhere_ = 0;
      schedule_.entries_.push_back({"", WantedDci{}, frame_.with_grants ? std::optional(WantedDci{}) : std::nullopt});
    } else if (list->kind != Entry::Kind::list || !list->items.empty()) {
      const int count = static_cast<int>(document_.children("subframes").size());
      for (int i = 0; i < std::max(count, 1); ++i) read_entry(i);
    }
  }

 private:
  void check_keys(const std::string& section, const Words& known) const {
    const Entry* entry = document_.find(section);
    if (entry != nullptr && entry->kind != Entry::Kind::section) {
      document_.refuse(section, fmt::format("give keys, such as {}", settings::one_of(known)));
    }
    const std::string prefix = section.empty() ? "" : section + ".";
    const auto& entries = document_.entries();
    for (auto at = entries.lower_bound(prefix); at != entries.end() && at->first.starts_with(prefix); ++at) {
      const std::string key = at->first.substr(prefix.size());
      if (key.find('.') != std::string::npos || std::ranges::count(known, key) > 0) continue;
      document_.refuse(at->first, fmt::format("no such key; here a schedule has {}", settings::one_of(known)));
    }
  }

  template <typename Kind>
  auto several(const std::string& key, const Kind& kind, std::size_t most) const {
    std::vector<typename decltype(kind.parse(""))::value_type> values;
    const Entry* entry = document_.find(key);
    if (entry == nullptr) return values;
    const Words texts = entry->kind == Entry::Kind::scalar ? Words{entry->text} : entry->items;
    if (texts.empty()) document_.refuse(key, fmt::format("give {}", kind.allowed()));
    if (texts.size() > most) document_.refuse(key, fmt::format("give at most {} value(s)", most));
    for (const std::string& text : texts) {
      const auto value = kind.parse(text);
      if (!value) {
        document_.refuse(key, fmt::format("\"{}\" will not do; give {}", settings::printable(text), kind.allowed()));
      }
      values.push_back(*value);
    }
    return values;
  }

  template <typename Kind>
  auto one(const std::string& key, const Kind& kind) const -> decltype(kind.parse("")) {
    const auto values = several(key, kind, 1);
    if (values.empty()) return std::nullopt;
    return values.front();
  }

  void read_entry(int index) {
    const std::string key = fmt::format("subframes.{}", index);
    if (!document_.entries().contains(key)) document_.refuse("subframes", "give a list, with a dash before each entry");
    const Words shared = {"level", "candidate", "bits", "prbs", "mcs", "rv", "new_data", "payload", "tpc", "power_db"};
    check_keys(key, joined(joined({"at", "assignment", "grant", "format"}, shared),
                           {"allocation", "harq_process", "rank", "precoder", "port", "scrambling_identity", "ack"}));
    ScheduleEntry entry{key};
    if (one(key + ".assignment", Boolean{}).value_or(true)) {
      entry.assignment = read_assignment(key);
    } else {
      for (const std::string& other : document_.children(key)) {
        if (other == "at" || other == "assignment" || other == "grant") continue;
        document_.refuse(fmt::format("{}.{}", key, other), "belongs to an assignment, and this entry has none");
      }
    }
    const std::string grant_key = key + ".grant";
    if (const Entry* grant = document_.find(grant_key); grant != nullptr && grant->kind == Entry::Kind::scalar) {
      if (*one(grant_key, Boolean{})) entry.grant = WantedDci{grant_key};
    } else if (document_.entries().contains(grant_key)) {
      check_keys(grant_key, joined(shared, {"cyclic_shift"}));
      entry.grant = read_dci(grant_key, 1);
      entry.grant->cyclic_shift = one(grant_key + ".cyclic_shift", Integer{0, 7});
    }
    schedule_.entries_.push_back(std::move(entry));
    place(index, key);
  }

  void place(int index, const std::string& key) {
    const std::string at = key + ".at";
    const auto claim = [&](int& owner, const std::string& blamed, std::string_view what) {
      if (owner != Schedule::none) {
        document_.refuse(blamed, fmt::format("the entry at line {} is for {} too",
                                             document_.entries().at(schedule_.entries_[owner].key).line, what));
      }
      owner = index;
    };
    const int period = static_cast<int>(schedule_.named_.size());
    const std::vector<Run> runs = several(at, NumberOrRange{{0, longest_period}}, config::Document::max_values);
    if (runs.empty()) claim(schedule_.everywhere_, key, "all other subframes");
    for (const Run& run : runs) {
      const int last = run.is_range ? std::min(run.last, period - 1) : run.last;
      if (run.first >= std::min(period, frame_.subframes)) {
        document_.refuse(
            at, period < frame_.subframes
                    ? fmt::format("{} is not below the period, {}", run.first, period)
                    : fmt::format("the signal ends with subframe {}; give it more frames", frame_.subframes - 1));
      }
      for (int subframe = run.first; subframe <= last; ++subframe) {
        claim((run.is_range ? schedule_.ranged_ : schedule_.named_)[subframe], at,
              fmt::format("subframe {}", subframe));
      }
    }
  }

  WantedDci read_dci(const std::string& key, std::size_t blocks) {
    WantedDci dci{.key = key,
                  .level = one(key + ".level", config::IntegerOf{{1, 2, 4, 8}}),
                  .candidate = one(key + ".candidate", Integer{0, 5}),
                  .mcs = {several(key + ".mcs", Integer{0, 31}, blocks)},
                  .rv = {several(key + ".rv", Integer{0, 3}, blocks)},
                  .new_data = {several(key + ".new_data", Boolean{}, blocks)},
                  .payload = {payloads_at(key + ".payload", blocks)},
                  .tpc = one(key + ".tpc", Integer{0, 3}),
                  .power_db = one(key + ".power_db", config::Number{-60, 12}).value_or(0)};
    for (const Run& run : several(key + ".prbs", NumberOrRange{{0, frame_.prb - 1}}, max_prb)) {
      if (!dci.prbs) dci.prbs.emplace();
      for (int prb = run.first; prb <= run.last; ++prb) dci.prbs->set(prb);
    }
    if (const auto text = one(key + ".bits", config::BitString{})) dci.bits = bits_of(key, *text);
    return dci;
  }

  [[nodiscard]] procedures::DciBits bits_of(const std::string& key, const std::string& text) const {
    if (text.size() > procedures::max_dci_size) document_.refuse(key + ".bits", "no DCI is so long");
    for (const char* field : {"prbs", "mcs", "rv", "new_data", "tpc", "allocation", "harq_process", "rank", "precoder",
                              "port", "scrambling_identity", "cyclic_shift"}) {
      if (const std::string other = key + "." + field; document_.find(other)) {
        document_.refuse(other, "the bits say this already; give one or the other");
      }
    }
    procedures::DciBits bits;
    for (const char digit : text) bits.push_back(digit == '1' ? 1 : 0);
    return bits;
  }

  WantedDci read_assignment(const std::string& key) {
    WantedDci dci = read_dci(key, max_codewords);
    dci.format = one(key + ".format", assignment_formats());
    dci.allocation = one(key + ".allocation", allocation_types());
    dci.harq_process = one(key + ".harq_process", Integer{0, 15});
    dci.rank = one(key + ".rank", Integer{1, max_layers});
    dci.precoder = one(key + ".precoder", Integer{0, 15});
    dci.port = one(key + ".port", Integer{7, 8});
    dci.scrambling_identity = one(key + ".scrambling_identity", Integer{0, 1});
    dci.ack = {several(key + ".ack", Boolean{}, max_codewords)};
    return dci;
  }

  std::vector<Payload> payloads_at(const std::string& key, std::size_t most) {
    if (document_.find(key) == nullptr) return {};
    if (document_.find(key + ".0") == nullptr) return {payload_at(key)};
    const std::size_t count = document_.children(key).size();
    if (count > most) document_.refuse(key, fmt::format("give at most {} value(s)", most));
    std::vector<Payload> payloads;
    for (std::size_t i = 0; i < count; ++i) payloads.push_back(payload_at(fmt::format("{}.{}", key, i)));
    return payloads;
  }

  Payload payload_at(const std::string& key) {
    const Entry* entry = document_.find(key);
    if (entry != nullptr && config::same_word(entry->text, "pn9")) return pn9_payload();
    if (document_.children(key).size() == 1) {
      if (const auto seed = one(key + ".seed", Integer{0, 1'000'000'000}))
        return {.seed = static_cast<std::uint64_t>(*seed)};
      if (const auto path = one(key + ".file", config::Text{})) return file_payload(key + ".file", folder_ / *path);
      if (const auto digits = one(key + ".hex", config::Text{})) return hex_payload(key + ".hex", *digits);
    }
    document_.refuse(key, "give pn9, {seed: N}, {file: PATH} or {hex: DIGITS}");
  }

  Payload file_payload(const std::string& key, const std::filesystem::path& path) {
    Payload& payload = files_[path.lexically_normal().string()];
    if (payload.bytes) return payload;
    const auto refuse = [&](std::string_view why) {
      document_.refuse(key, fmt::format("{}: {}", settings::printable(path.filename().string()), why));
    };
    std::error_code error;
    const std::size_t size = std::filesystem::file_size(path, error);
    if (error) refuse(error.message());
    if (size == 0) refuse("is empty");
    payload_bytes_ += size;
    if (payload_bytes_ > most_payload_bytes) refuse("the payloads' files may have 256 MiB in all");
    std::vector<Byte> bytes(size);
    if (!std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes))) {
      refuse(std::strerror(errno));
    }
    payload.bytes = std::make_shared<const std::vector<Byte>>(std::move(bytes));
    return payload;
  }

  [[nodiscard]] Payload hex_payload(const std::string& key, const std::string& digits) const {
    if (digits.empty() || digits.size() % 2 != 0 || digits.find_first_not_of("0123456789abcdefABCDEF") != digits.npos) {
      document_.refuse(key, "give two hexadecimal digits for each byte");
    }
    std::vector<Byte> bytes(digits.size() / 2);
    for (std::size_t i = 0; i < bytes.size(); ++i) std::from_chars(&digits[2 * i], &digits[2 * i] + 2, bytes[i], 16);
    return {std::make_shared<const std::vector<Byte>>(std::move(bytes))};
  }

  config::Document document_;
  std::filesystem::path folder_;
  ScheduleFrame frame_;
  Schedule& schedule_;
  std::map<std::string, Payload> files_;
  std::size_t payload_bytes_ = 0;
};

Schedule::Schedule(std::string_view yaml, const std::string& name, const ScheduleFrame& frame) {
  ScheduleReader(yaml, name, frame, *this).read();
}

Occasion Schedule::at(int index) const {
  const std::size_t place = index % named_.size();
  for (const int entry : {named_[place], ranged_[place], everywhere_}) {
    if (entry != none) return {&entries_[entry], index, named_[place] != none};
  }
  return {.index = index};
}

void Schedule::refuse(const Occasion& occasion, const std::string& section, std::string_view key,
                      std::string_view text) const {
  const std::string own = fmt::format("{}.{}", section, key);
  const std::string bits = section + ".bits";
  throw InputError(given_.message(given_.has(own)    ? own
                                  : given_.has(bits) ? bits
                                                     : section,
                                  fmt::format("in subframe {}, {}", occasion.index, text)));
}

}  // namespace lte_relay::generating
