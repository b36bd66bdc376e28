#include "radio/sigmf/sigmf_archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>

#include <filesystem>
#include <memory>

#include "core/errors.hpp"

namespace lte_relay::radio {

ArchivedPair find_in_archive(const FileRange& file) {
  const auto refuse = [&](std::string_view why) { return InputError(fmt::format("{}: {}", file.path, why)); };
  constexpr std::size_t block_bytes = 10'240;
  const std::unique_ptr<archive, int (*)(archive*)> reader(archive_read_new(), archive_read_free);
  archive_read_support_format_tar(reader.get());
  if (archive_read_open_filename(reader.get(), file.path.c_str(), block_bytes) != ARCHIVE_OK) {
    throw refuse("is no tar file, as a SigMF archive is; if it is compressed, unpack it first");
  }

  std::optional<FileRange> meta;
  std::optional<FileRange> data;
  for (archive_entry* entry = nullptr;;) {
    const int status = archive_read_next_header(reader.get(), &entry);
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) break;
    const char* path = archive_entry_pathname(entry);
    const std::string name = std::filesystem::path(path != nullptr ? path : "").filename();
    const bool is_meta = name.ends_with(meta_suffix);
    // macOS adds a file of attributes under each name, with ._ before it.
    if (archive_entry_filetype(entry) != AE_IFREG || name.starts_with("._")) continue;
    if (!is_meta && !name.ends_with(data_suffix)) continue;

    std::optional<FileRange>& member = is_meta ? meta : data;
    if (member) throw refuse("holds several recordings; unpack it, and name one");
    if (archive_entry_sparse_count(entry) > 0) throw refuse("holds a sparse file; unpack it first");
    const std::int64_t first_byte = archive_filter_bytes(reader.get(), 0);
    const std::int64_t size = std::min(archive_entry_size(entry), file.size - first_byte);
    member = {file.path, first_byte, std::max<std::int64_t>(size, 0), size < archive_entry_size(entry)};
  }
  if (!meta || !data)
    throw refuse(fmt::format("holds no {} file, or is cut short before it", meta ? data_suffix : meta_suffix));
  return {*meta, *data};
}

}  // namespace lte_relay::radio
