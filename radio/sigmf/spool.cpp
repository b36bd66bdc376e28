#include "radio/sigmf/spool.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "core/errors.hpp"

namespace lte_relay::radio {

Spool::Spool(const std::string& source, std::string name, std::size_t first_bytes)
    : name_(std::move(name)),
      source_(source == "-" ? fdopen(dup(STDIN_FILENO), "rb") : std::fopen(source.c_str(), "rb")),
      first_bytes_(first_bytes, '\0') {
  if (!source_) throw InputError(fmt::format("{}: cannot be read: {}", name_, std::strerror(errno)));
  if (isatty(fileno(source_.get())) != 0) throw InputError(fmt::format("{}: is a terminal; pipe samples in", name_));
  first_bytes_.resize(std::fread(first_bytes_.data(), 1, first_bytes, source_.get()));
}

std::string Spool::fill() {
  const char* chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != 0 ? chosen : "/tmp";
  const auto cannot_keep = [&] {
    return InputError(fmt::format("{}: cannot be kept in {}: {}; set TMPDIR to a folder with room", name_, folder,
                                  std::strerror(errno)));
  };
  std::string path = folder + "/lte-relay-XXXXXX";
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0) throw cannot_keep();
  unlink(path.c_str());
  copy_.reset(fdopen(descriptor, "wb"));

  std::vector<char> block(first_bytes_.begin(), first_bytes_.end());
  for (std::int64_t total = 0; !block.empty();) {
    total += std::ssize(block);
    if (total > max_bytes) {
      throw InputError(
          fmt::format("{}: is over {} GiB; end the stream sooner, or name a file", name_, max_bytes >> 30));
    }
    if (!copy_ || std::fwrite(block.data(), 1, block.size(), copy_.get()) != block.size()) throw cannot_keep();
    block.resize(1 << 20);
    block.resize(std::fread(block.data(), 1, block.size(), source_.get()));
  }
  if (std::ferror(source_.get()) != 0) {
    throw InputError(fmt::format("{}: cannot be read: {}", name_, std::strerror(errno)));
  }
  if (std::fflush(copy_.get()) != 0) throw cannot_keep();
  return fmt::format("/proc/self/fd/{}", descriptor);
}

}  // namespace lte_relay::radio
