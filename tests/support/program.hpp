// Runs the built lte-relay as a user would. For the tests in tests/tools and tests/usrp.
#pragma once

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "support/temporary_folder.hpp"

namespace lte_relay::test {

struct Outcome {
  int status = 0;  ///< As a shell gives it: 128 and the signal's number if one ended the program.
  std::string out;
  std::string err;
};

/// Starts at once. If it is never waited for, it is killed.
class Program {
 public:
  explicit Program(std::vector<std::string> arguments, const char* program = LTE_RELAY_PROGRAM) {
    arguments.insert(arguments.begin(), program);
    std::vector<char*> argv;
    for (std::string& argument : arguments) argv.push_back(argument.data());
    argv.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, folder_.path("out").c_str(), O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, folder_.path("err").c_str(), O_WRONLY | O_CREAT, 0600);
    const int error = posix_spawnp(&id_, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) throw std::runtime_error("cannot start " + arguments[0]);
  }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() {
    if (id_ == 0) return;
    signal(SIGKILL);
    waitpid(id_, nullptr, 0);
  }

  void signal(int number) const {
    if (id_ != 0) kill(id_, number);
  }

  /// Returns standard error so far, once it holds this text. The limit only ends a hang.
  std::string await_log(const std::string& text) const {
    for (int tries = 0; tries < 12'000; ++tries, usleep(10'000)) {
      if (std::string log = read("err"); log.find(text) != std::string::npos) return log;
    }
    throw std::runtime_error("the log never said " + text + ":\n" + read("err"));
  }

  Outcome wait() {
    int status = 0;
    waitpid(id_, &status, 0);
    id_ = 0;
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read("out"), read("err")};
  }

 private:
  [[nodiscard]] std::string read(const std::string& name) const {
    std::ifstream file(folder_.path(name));
    return {std::istreambuf_iterator<char>(file), {}};
  }

  TemporaryFolder folder_;
  pid_t id_ = 0;
};

inline Outcome run_program(std::vector<std::string> arguments) { return Program(std::move(arguments)).wait(); }

}  // namespace lte_relay::test
