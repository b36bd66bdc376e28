// Keeps a USIM's sequence numbers across restarts.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "l3/security/usim.hpp"

namespace lte_relay::security {

/// A text file with the highest accepted SQN of each index in use, as 12 hexadecimal digits a line. It holds no key.
/// A thread of its own replaces it whole, so a crash leaves the old numbers or the new ones.
class SequenceNumberFile {
 public:
  /// Is called on the writing thread when a write fails.
  using Warn = std::function<void(const std::string&)>;

  /// Reads the file, or makes it and its folder. Throws InputError if it is damaged or cannot be written.
  SequenceNumberFile(std::string path, Warn warn);

  /// A USIM that starts from the file's numbers and stores its own there. It must not outlive this object.
  [[nodiscard]] Usim usim(const Credentials& credentials);

 private:
  void store(const SequenceNumbers& numbers);
  void write_until_stopped(const std::stop_token& stop);

  std::string path_;
  Warn warn_;
  std::mutex mutex_;  // Guards the next two, and is never held while writing.
  SequenceNumbers numbers_;
  bool unwritten_ = false;
  std::condition_variable_any changed_;
  std::jthread writer_;  // Last, so that it ends first. It writes what is left before it does.
};

}  // namespace lte_relay::security
