// The two ways in which a user asks a running node to change: SIGHUP, and a socket in the file system.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace lte_relay::runtime {

/// Gets `key.path=value` for each key to set, or none to read the file again. Returns what it has done, or throws
/// std::runtime_error to say why not.
using ChangeHandler = std::function<std::string(std::span<const std::string> assignments)>;

/// Calls the handler on a thread of its own, and logs its answer.
///
/// A request is one line for each assignment, or the line "reload", and ends with an empty line or the connection's
/// sending half. The answer is one line that begins with "ok: " or "error: ".
class ControlSocket {
 public:
  /// Only the user may open the socket, which is removed at the end. Throws InputError if the path is in use.
  ControlSocket(const std::optional<std::string>& path, ChangeHandler handler);
  ControlSocket(const ControlSocket&) = delete;
  ControlSocket& operator=(const ControlSocket&) = delete;
  ~ControlSocket();

 private:
  class Server;
  std::unique_ptr<Server> server_;
};

/// The other end. Throws InputError for a refusal, and JobError if no node answers.
[[nodiscard]] std::string request_change(const std::string& path, std::span<const std::string> assignments);

}  // namespace lte_relay::runtime
