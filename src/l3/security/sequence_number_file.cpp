#include "l3/security/sequence_number_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "core/errors.hpp"

namespace lte_relay::security {
namespace {

constexpr int sqn_digits = 12;
constexpr std::uintmax_t max_file_bytes = 4096;

SequenceNumbers read_numbers(const std::string& path) {
  const auto damaged = [&] {
    return InputError(fmt::format(
        "{} is not a file of sequence numbers, which has {} hexadecimal digits a line; name another, or delete it to "
        "start from zero",
        path, sqn_digits));
  };
  SequenceNumbers numbers;
  std::error_code error;
  if (!std::filesystem::exists(path, error)) return numbers;
  if (std::filesystem::file_size(path, error) > max_file_bytes || error) throw damaged();
  std::ifstream file(path);
  if (!file) throw InputError(fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));

  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  for (std::string word; file >> word;) {
    if (word.starts_with(byte_order_mark)) word.erase(0, byte_order_mark.size());
    Sqn sqn = 0;
    const char* const end = word.data() + word.size();
    if (word.size() != sqn_digits || std::from_chars(word.data(), end, sqn, 16).ptr != end) throw damaged();
    if (numbers.is_fresh(sqn)) numbers.accept(sqn);
  }
  return numbers;
}

std::string text_of(const SequenceNumbers& numbers) {
  std::string text;
  for (std::size_t index = 0; index < numbers.seq.size(); ++index) {
    if (numbers.seq[index] == 0) continue;
    text += fmt::format("{:0{}x}\n", numbers.seq[index] << SequenceNumbers::index_bits | index, sqn_digits);
  }
  return text;
}

// Returns what went wrong, if anything did. The new text is on the disk before it takes the old one's name.
std::optional<std::string> write_numbers(const std::string& path, const SequenceNumbers& numbers) {
  const std::string text = text_of(numbers);
  std::string temporary = path + ".XXXXXX";
  errno = 0;
  const int file = mkostemp(temporary.data(), O_CLOEXEC);
  const bool done = file >= 0 && write(file, text.data(), text.size()) == std::ssize(text) && fsync(file) == 0 &&
                    rename(temporary.c_str(), path.c_str()) == 0;
  const int error = errno != 0 ? errno : ENOSPC;  // A short write sets none.
  if (file >= 0) close(file);
  if (!done) {
    if (file >= 0) unlink(temporary.c_str());
    return fmt::format("cannot store the USIM's sequence numbers in {}: {}", path,
                       std::generic_category().message(error));
  }
  // The new name lasts through a power cut only once the folder is on the disk too.
  const int folder = open(std::filesystem::absolute(path).parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
  return std::nullopt;
}

}  // namespace

SequenceNumberFile::SequenceNumberFile(std::string path, Warn warn)
    : path_(std::move(path)), warn_(std::move(warn)), numbers_(read_numbers(path_)) {
  std::error_code ignored;  // The write then fails, and says why.
  std::filesystem::create_directories(std::filesystem::path(path_).parent_path(), ignored);
  if (const auto error = write_numbers(path_, numbers_)) throw InputError(*error);
  writer_ = std::jthread([this](const std::stop_token& stop) { write_until_stopped(stop); });
}

Usim SequenceNumberFile::usim(const Credentials& credentials) {
  const std::lock_guard lock(mutex_);
  return Usim(credentials, numbers_, [this](const SequenceNumbers& numbers) { store(numbers); });
}

void SequenceNumberFile::store(const SequenceNumbers& numbers) {
  {
    const std::lock_guard lock(mutex_);
    numbers_ = numbers;
    unwritten_ = true;
  }
  changed_.notify_one();
}

void SequenceNumberFile::write_until_stopped(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [this] { return unwritten_; })) {
    const SequenceNumbers numbers = numbers_;
    unwritten_ = false;
    lock.unlock();
    if (const auto error = write_numbers(path_, numbers)) warn_(*error);
    lock.lock();
  }
}

}  // namespace lte_relay::security
