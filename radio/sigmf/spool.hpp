// Samples that come through a pipe. The search reads a recording more than once, so they are kept in a temporary file.
#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>

namespace lte_relay::radio {

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

/// The file has no name, so nothing is left of it however the program ends. Failures throw InputError.
class Spool {
 public:
  static constexpr std::int64_t max_bytes = std::int64_t{16} << 30;

  /// Opens `source`, which messages call `name`, and takes its first bytes.
  Spool(const std::string& source, std::string name, std::size_t first_bytes);

  [[nodiscard]] const std::string& first_bytes() const { return first_bytes_; }

  /// Takes the rest, and returns a path by which this process can read all of it while the spool lives.
  [[nodiscard]] std::string fill();

 private:
  std::string name_;
  std::unique_ptr<std::FILE, FileCloser> source_;
  std::unique_ptr<std::FILE, FileCloser> copy_;
  std::string first_bytes_;
};

}  // namespace lte_relay::radio
