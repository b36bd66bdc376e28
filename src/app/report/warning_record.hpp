#pragma once

#include <memory>
#include <string>
#include <vector>

namespace lte_relay::report {

/// Keeps a copy of the warnings that are logged while it lives. Make and end it while no other thread logs.
class WarningRecord {
 public:
  static constexpr std::size_t most_lines = 200;

  WarningRecord();
  WarningRecord(const WarningRecord&) = delete;
  WarningRecord& operator=(const WarningRecord&) = delete;
  ~WarningRecord();

  /// The first ones, and then a line that counts the rest.
  [[nodiscard]] std::vector<std::string> lines() const;

 private:
  class Sink;
  std::shared_ptr<Sink> sink_;
};

}  // namespace lte_relay::report
