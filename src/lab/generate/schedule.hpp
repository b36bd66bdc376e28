// What a user wants in each subframe of a test signal. What is absent takes a default that suits the subframe.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "l1/procedures/dci.hpp"
#include "lab/generate/payload.hpp"
#include "settings/given.hpp"

namespace lte_relay::generating {

/// A value for each transport block. A single one holds for both.
template <typename T>
struct PerBlock {
  std::vector<T> values;

  [[nodiscard]] std::optional<T> of(int block) const {
    if (values.empty()) return std::nullopt;
    return values[std::min<std::size_t>(block, values.size() - 1)];
  }
};

/// An assignment or a grant.
struct WantedDci {
  std::string key;  ///< Its section of the schedule, for messages.
  std::optional<int> level;
  std::optional<int> candidate;
  std::optional<procedures::DciBits> bits;  ///< In place of the fields.
  std::optional<PrbSet> prbs;               ///< The VRBs, if they are distributed.
  PerBlock<int> mcs;
  PerBlock<int> rv;
  PerBlock<bool> new_data;
  PerBlock<Payload> payload;
  std::optional<int> tpc;
  double power_db = 0;

  // An assignment only.
  std::optional<procedures::DciFormat> format;
  std::optional<procedures::AllocationType> allocation;
  std::optional<int> harq_process;
  std::optional<int> rank;
  std::optional<int> precoder;
  std::optional<int> port;
  std::optional<int> scrambling_identity;
  PerBlock<bool> ack;

  std::optional<int> cyclic_shift;  ///< A grant only.
};

struct ScheduleEntry {
  std::string key;
  std::optional<WantedDci> assignment;
  std::optional<WantedDci> grant;
};

/// An entry in one of its subframes.
struct Occasion {
  const ScheduleEntry* entry = nullptr;  ///< Null if nothing is wanted.
  int index = 0;                         ///< Of the subframe in the signal.
  bool named = false;                    ///< By its number. An entry for many subframes passes over unsuitable ones.
};

/// What a schedule leaves to the job that uses it.
struct ScheduleFrame {
  int subframes = 0;
  int prb = 0;
  std::uint64_t seed = 1;
  bool with_grants = false;  ///< Whether the default entry has one.
};

class Schedule {
 public:
  /// `name` is for messages, and the files of payloads are found beside it. Throws InputError.
  Schedule(std::string_view yaml, const std::string& name, const ScheduleFrame& frame);

  [[nodiscard]] Occasion at(int index) const;

  /// Throws an InputError at the line of `section.key`, or of `section` if that key is not given.
  [[noreturn]] void refuse(const Occasion& occasion, const std::string& section, std::string_view key,
                           std::string_view text) const;

  std::optional<Rnti> rnti;
  bool fill = false;
  bool system_information = true;
  Payload payload;

 private:
  friend class ScheduleReader;
  static constexpr int none = -1;

  settings::GivenKeys given_;
  std::vector<ScheduleEntry> entries_;
  std::vector<int> named_;   // The entry that names each subframe of the period by its number,
  std::vector<int> ranged_;  // or else within a range,
  int everywhere_ = none;    // or else not at all.
};

}  // namespace lte_relay::generating
