import { accepts, refuses } from './cases.js';

for (const framework of ['react', 'vue']) {
  const value = framework === 'vue' ? '.value' : '';
  const using = (code: string) => `
    import { useHsm, useMachine, useSelector } from 'hsmith/${framework}';
    class Form extends HsmDefinition {
      @State Editing!: State;
      @State({ data: true }) Sent!: State<Date>;
      @Event submit!: Event<Date>;
      limit = 1;
      onSent: (at: Date) => void = () => {};
    }
    ${code}`;

  describe(`the types of hsmith/${framework}`, () => {
    accepts(
      'a view of the machine, with props for either kind of source',
      using(`const { hsm, machine, dataOf } = useMachine(Form, { props: { limit: 2, onSent: (at) => at.getTime() } });
        const own = useHsm(() => new AsynchronousHsm(new Form()), { props: { limit: 2 } });
        const [sent, limit] = [dataOf('Sent'), useSelector(hsm, (it) => it.machine.limit)${value}];
        same<[typeof hsm, typeof own], [SingleThreadedHsm<Form>, AsynchronousHsm<Form>]>(true);
        same<[typeof sent, typeof limit, typeof machine${value}], [Date | undefined, number, Form]>(true);`),
    );
    refuses('a prop that is no field', using(`useHsm(Form, { props: { «limt¦limit»: 2 } });`), /limt/);
    refuses('a prop of the wrong type', using(`useHsm(Form, { props: { limit: «'2'¦2» } });`), /string/);
    refuses(
      'a misspelt event in can',
      using(`useMachine(Form).can(«'sumbit'¦'submit'», new Date());`),
      /sumbit/,
    );
  });
}
