#include "report/files.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <iterator>

#include "core/errors.hpp"

namespace lte_relay::report {
namespace {

namespace fs = std::filesystem;

std::string last_error() { return std::generic_category().message(errno); }

/// A link, pipe or device, such as /dev/stdout, which a new file must not take the place of.
bool written_in_place(const fs::path& path) {
  std::error_code error;
  const fs::file_status status = fs::symlink_status(path, error);
  return fs::exists(status) && !fs::is_regular_file(status);
}

}  // namespace

void check_writable(const fs::path& path) {
  std::error_code error;
  if (!path.has_filename() || fs::is_directory(path, error)) {
    throw InputError(fmt::format("cannot write '{}': give the name of a file", path.string()));
  }
  const fs::path needed = written_in_place(path) ? path : path.parent_path() / ".";
  if (access(needed.c_str(), W_OK) != 0) {
    throw InputError(fmt::format("cannot write {}: {}", path.string(), last_error()));
  }
}

void save(const fs::path& path, std::string_view text) {
  const bool in_place = written_in_place(path);
  const fs::path draft = in_place ? path : fs::path(fmt::format("{}.{}.part", path.string(), getpid()));
  std::ofstream file(draft, std::ios::binary);
  file << text;
  file.close();
  if (file && (in_place || std::rename(draft.c_str(), path.c_str()) == 0)) return;
  const std::string cause = last_error();
  if (!in_place) unlink(draft.c_str());
  throw JobError(fmt::format("cannot write {}: {}", path.string(), cause));
}

std::string load(const fs::path& path) {
  std::error_code error;
  if (fs::is_directory(path, error)) throw InputError(fmt::format("cannot read {}: it is a folder", path.string()));
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(fmt::format("cannot read {}: {}", path.string(), last_error()));
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace lte_relay::report
