#include "app/report/files.hpp"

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

void read_result_lines(const fs::path& path, const std::function<void(const ResultLine&)>& take) {
  std::error_code error;
  if (fs::is_directory(path, error)) throw InputError(fmt::format("cannot read {}: it is a folder", path.string()));
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(fmt::format("cannot read {}: {}", path.string(), last_error()));
  const std::uintmax_t size = fs::is_regular_file(path, error) ? fs::file_size(path, error) : 0;
  std::string buffer(max_result_line_bytes, '\0');
  std::uintmax_t total = 0;  // A pipe has no size to ask for.
  for (int number = 1; !file.eof(); ++number) {
    if (std::max(size, total) > max_results_bytes) {
      throw InputError(fmt::format("{}: over the limit of {} GiB for a file of results; split it between lines",
                                   path.string(), max_results_bytes >> 30));
    }
    try {
      file.getline(buffer.data(), std::ssize(buffer));
      if (file.bad()) throw InputError(last_error());
      if (file.fail() && !file.eof()) {
        throw InputError(fmt::format("over the limit of {} MiB for a line of results", max_result_line_bytes >> 20));
      }
      total += file.gcount();
      const std::string_view text(buffer.data(), file.gcount() - (file.eof() ? 0 : 1));
      if (text.find_first_not_of(" \r") != text.npos) take({text, number, !file.eof()});
    } catch (const InputError& refusal) {
      throw InputError(fmt::format("{}:{}: {}", path.string(), number, refusal.what()));
    }
  }
}

}  // namespace lte_relay::report
