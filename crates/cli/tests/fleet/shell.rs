use super::*;

#[test]
fn every_shell_has_a_script_that_knows_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(Sandbox::new(&[]).run(&["completions", shell]).ok().contains("files-from"), "{shell}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_a_flag() {
    let sandbox = Sandbox::new(&[]);
    run(&sandbox, "completions bash -o script").ok();
    let script = "source ./script; COMP_WORDS=(lockwright find --hist) COMP_CWORD=2
        _lockwright lockwright --hist find; echo $COMPREPLY";
    let mut bash = std::process::Command::new("bash");
    assert_eq!(Run::of(bash.args(["-c", script]).current_dir(sandbox.root())).ok(), "--history\n");
}

#[test]
fn every_command_has_a_man_page() {
    let sandbox = Sandbox::new(&[]);
    run(&sandbox, "man --out man/man1").ok();
    let help = run(&sandbox, "--help").ok();
    let section = help.lines().take_while(|line| *line != "Options:");
    let commands: Vec<_> = section.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"find") && help.contains("\nReview a change:\n  check  "), "{help}");
    for command in commands {
        assert!(sandbox.read(&format!("man/man1/lockwright-{command}.1")).contains(".SH SYNOPSIS"));
        // A doc comment on shared flags would take the place of the command's own summary.
        let own = run(&sandbox, &format!("{command} -h")).ok();
        let listed = help.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(listed.contains(&format!("{command} {}", own.lines().next().unwrap())), "{own}");
    }
    assert!(sandbox.read("man/man1/lockwright.1").contains("lockwright\\-find(1)"));
}
